/* global mapped */
/**
 * Biquads in a row. Each has a type and a frequency. Its Q is a knob's times a factor, or that factor alone, and a shelf
 * or a bell has a gain. A knob that stands still is given as a number.
 * @param {AudioNode} input
 * @param {[BiquadFilterType, AudioNode | number, AudioNode | number, number, (AudioNode | number)?][]} sections
 */
function filters(input, sections) {
  return sections.reduce((last, [type, frequency, q, factor, gain = 0]) => {
    const biquad = new BiquadFilterNode(input.context, { type, frequency: 0, Q: 0 });
    const inDecibels = type === "lowpass" || type === "highpass";
    const resonance = (/** @type {number} */ value) => (inDecibels ? 20 * Math.log10(value * factor) : value * factor);
    const set = (/** @type {AudioParam} */ param, /** @type {AudioNode | number} */ value) => {
      if (typeof value === "number") param.value = value;
      else value.connect(param);
    };
    set(biquad.frequency, frequency);
    set(biquad.Q, typeof q === "number" ? resonance(q) : mapped(q, [0.025, 100], resonance));
    set(biquad.gain, gain);
    return last.connect(biquad);
  }, input);
}
