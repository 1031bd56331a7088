/**
 * @param {number} slot
 * @param {string} name
 * @param {number} current
 * @param {(value: number) => void} apply
 */
function macro(slot, name, current, apply) {
  return {
    slot,
    name,
    get value() {
      return current;
    },
    set value(value) {
      current = Math.min(Math.max(value, 0), 1);
      apply(current);
    },
  };
}

/**
 * Moves a parameter without a click, or at once if nothing has been heard yet.
 * @param {BaseAudioContext} context
 * @param {AudioParam} param
 * @param {number} value
 */
function glide(context, param, value) {
  if (context.currentTime === 0) param.value = value;
  else param.setTargetAtTime(value, context.currentTime, 0.01);
}
