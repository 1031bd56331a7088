/* global knob, mapped */
/**
 * Puts a drive and a bias before a shaper, and takes both back after it.
 * @param {WaveShaperNode} shaper
 * @param {number} decibels
 * @param {number} offset
 * @param {number[]} makeups The gain after it, at each decibel of drive from -24 on.
 */
function driven(shaper, decibels, offset, makeups) {
  const { context, curve, oversample } = shaper;
  const [drive, bias, zero] = [decibels, offset, 0].map((value) => knob(context, value));
  const [input, output] = [0, 0].map((gain) => new GainNode(context, { gain }));
  const makeup = (/** @type {number} */ value) => {
    const index = Math.min(Math.floor(value + 24), makeups.length - 2);
    return makeups[index] + (makeups[index + 1] - makeups[index]) * (value + 24 - index);
  };
  mapped(drive, [-24, 48], (value) => 10 ** (value / 20)).connect(input.gain);
  mapped(drive, [-24, 48], makeup).connect(output.gain);
  input.connect(shaper).connect(output);
  bias.connect(shaper);
  const twin = () => new WaveShaperNode(context, { curve: curve ?? undefined, oversample });
  bias.connect(twin()).connect(new GainNode(context, { gain: -1 })).connect(output);
  zero.connect(twin()).connect(output);
  return { input, output, drive: drive.offset, bias: bias.offset };
}
