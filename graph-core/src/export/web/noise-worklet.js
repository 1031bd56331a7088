registerProcessor("Noise-TAG", class extends AudioWorkletProcessor {
  static parameterDescriptors = [{ name: "level" }];
  /** @type {number[][]} */
  roots = [];
  gain = 1;

  /** @param {{processorOptions: {colour: string, start: number, stop: number}}} options */
  constructor({ processorOptions }) {
    super();
    this.options = processorOptions;
    const isPink = processorOptions.colour === "pink";
    for (let hertz = 8; isPink && hertz < sampleRate; hertz *= 3) {
      this.roots.push([hertz, hertz * Math.sqrt(3)].map((corner) => Math.exp((-2 * Math.PI * corner) / sampleRate)));
    }
    this.states = [0, 1, 2].map(() => new Float64Array(this.roots.length));
    let energy = 0;
    for (let frame = 0; frame < sampleRate / 8; frame++) energy += this.filter(Number(frame === 0), this.states[2]) ** 2;
    if (isPink) this.gain = 0.2 * Math.sqrt(3 / energy);
  }

  /**
   * @param {number} value
   * @param {Float64Array} state
   */
  filter(value, state) {
    for (let section = 0; section < state.length; section++) {
      const output = value + state[section];
      state[section] = this.roots[section][0] * output - this.roots[section][1] * value;
      value = output;
    }
    return value;
  }

  /**
   * @param {Float32Array[][]} _
   * @param {Float32Array[][]} outputs
   * @param {Record<string, Float32Array>} parameters
   */
  process(_, [channels], { level }) {
    channels.forEach((output, channel) => {
      for (let frame = 0; frame < output.length; frame++) {
        const time = currentTime + (frame + 1e-6) / sampleRate;
        if (time < this.options.start || time >= this.options.stop) continue;
        output[frame] = this.gain * level[frame % level.length] * this.filter(2 * Math.random() - 1, this.states[channel]);
      }
    });
    return true;
  }
});
