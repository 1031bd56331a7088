registerProcessor("Envelope-TAG", class extends AudioWorkletProcessor {
  static parameterDescriptors = ["attack", "decay", "sustain", "release"].map((name) => ({ name, minValue: 0 }));
  level = 0;
  hasPeaked = false;

  /**
   * @param {Float32Array[][]} inputs
   * @param {Float32Array[][]} outputs
   * @param {Record<string, Float32Array>} parameters
   */
  process([[gate]], [[output]], { attack, decay, sustain, release }) {
    const decaying = 0.001 ** (1 / (decay[0] * sampleRate));
    const releasing = 0.001 ** (1 / (release[0] * sampleRate));
    for (let frame = 0; frame < output.length; frame++) {
      if (!(gate?.[frame] > 0.001)) {
        this.level *= releasing;
        this.hasPeaked = false;
      } else if (this.hasPeaked) {
        const held = Math.min(sustain[frame % sustain.length], 1);
        this.level = held + (this.level - held) * decaying;
      } else {
        this.level = Math.min(this.level + 1 / (attack[0] * sampleRate), 1);
        this.hasPeaked = this.level === 1;
      }
      output[frame] = this.level;
    }
    return true;
  }
});
