/**
 * Registers a processor that calls `run` for each frame of each channel.
 * @param {string} name
 * @param {{name: string}[]} descriptors
 * @param {string[]} stateNames
 * @param {(input: number, channel: number, rate: number, state: Record<string, number>, ...knobs: number[]) => number} run
 */
function registerScript(name, descriptors, stateNames, run) {
  registerProcessor(name, class extends AudioWorkletProcessor {
    static parameterDescriptors = descriptors;
    states = Array.from({ length: 32 }, () => Object.fromEntries(stateNames.map((key) => [key, 0])));
    knobs = descriptors.map(() => 0);

    /**
     * @param {Float32Array[][]} inputs
     * @param {Float32Array[][]} outputs
     * @param {Record<string, Float32Array>} parameters
     */
    process([input], [output], parameters) {
      for (let frame = 0; frame < output[0].length; frame++) {
        for (let knob = 0; knob < descriptors.length; knob++) {
          const values = parameters[descriptors[knob].name];
          this.knobs[knob] = values[frame % values.length];
        }
        for (let channel = 0; channel < output.length; channel++) {
          const sample = Math.fround(run(input[channel]?.[frame] ?? 0, channel, sampleRate, this.states[channel], ...this.knobs));
          output[channel][frame] = Number.isFinite(sample) ? sample : 0;
        }
      }
      // As in Weft, state that is not finite starts again from 0.
      for (const state of this.states) {
        if (stateNames.some((key) => !Number.isFinite(Number(state[key])))) stateNames.forEach((key) => (state[key] = 0));
      }
      return true;
    }
  });
}
