/**
 * Holds an early branch back, so that it meets the others in time.
 * @param {BaseAudioContext} context
 * @param {number} seconds
 */
function lag(context, seconds) {
  return new DelayNode(context, { delayTime: seconds, maxDelayTime: seconds + 0.01 });
}
