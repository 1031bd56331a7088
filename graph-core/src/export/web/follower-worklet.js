registerProcessor("Follower-TAG", class extends AudioWorkletProcessor {
  static parameterDescriptors = ["attack", "release"].map((name) => ({ name, minValue: 0, automationRate: "k-rate" }));

  /** @param {{processorOptions: {mode: string}}} options */
  constructor({ processorOptions }) {
    super();
    this.isRms = processorOptions.mode === "rms";
    this.level = 0;
  }

  /**
   * @param {Float32Array[][]} inputs
   * @param {Float32Array[][]} outputs
   * @param {Record<string, Float32Array>} parameters
   */
  process([input], [[output]], { attack, release }) {
    const rising = Math.exp(-1 / (attack[0] * sampleRate));
    const falling = Math.exp(-1 / (release[0] * sampleRate));
    for (let frame = 0; frame < output.length; frame++) {
      let wanted = 0;
      for (const channel of input) {
        wanted = this.isRms ? wanted + channel[frame] ** 2 / input.length : Math.max(wanted, Math.abs(channel[frame]));
      }
      this.level = wanted + (this.level - wanted) * (wanted > this.level ? rising : falling);
      output[frame] = this.isRms ? Math.sqrt(this.level) : this.level;
    }
    return true;
  }
});
