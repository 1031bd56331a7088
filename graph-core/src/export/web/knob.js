/**
 * A parameter of our own, as a signal that can be sent on to the browser's.
 * @param {BaseAudioContext} context
 * @param {number} offset
 */
function knob(context, offset) {
  const source = new ConstantSourceNode(context, { offset });
  source.start();
  return source;
}

/**
 * Gives a function of a knob that lies between two limits.
 * @param {AudioNode} source
 * @param {[number, number]} limits
 * @param {(value: number) => number} formula
 */
function mapped(source, [min, max], formula) {
  const { context } = source;
  const most = Math.max(-min, max);
  const at = (/** @type {number} */ point) => Math.min(Math.max((point / 16384 - 1) * most, min), max);
  const curve = Float32Array.from({ length: 32769 }, (_, point) => formula(at(point)));
  return source.connect(new GainNode(context, { gain: 1 / most })).connect(new WaveShaperNode(context, { curve }));
}
