/* global compressorMakeup */
/**
 * The browser's compressor, with its knee centred on the threshold and without its own make-up.
 * @param {BaseAudioContext} context
 * @param {number[]} settings Threshold, knee, ratio, attack, release and make-up.
 */
function dynamics(context, settings) {
  const input = new DynamicsCompressorNode(context);
  const output = new GainNode(context);
  input.connect(output);
  const update = (/** @type {(param: AudioParam, value: number) => void} */ set) => {
    const [knee, ratio] = [Math.min(settings[1], 40), Math.min(settings[2], 20)];
    const threshold = Math.min(Math.max(settings[0] - knee / 2, -100), 0);
    set(input.threshold, threshold);
    set(input.knee, knee);
    set(input.ratio, ratio);
    set(input.attack, Math.min(settings[3], 1));
    set(input.release, Math.min(settings[4], 1));
    set(output.gain, 10 ** (settings[5] / 20) / compressorMakeup(threshold, knee, ratio));
  };
  update((param, value) => {
    param.value = value;
  });
  return { input, output, settings, update };
}
