registerProcessor("Lfo-TAG", class extends AudioWorkletProcessor {
  static parameterDescriptors = ["frequency", "phase", "smooth", "spread"].map((name) => ({ name }));
  cycles = 0;
  wasHigh = false;
  salt = 1000 * Math.random();
  /** @type {number[][]} */
  poles = [];

  /** @param {{processorOptions: {shape: string, points: number[][], unipolar: boolean, start: number, stop: number}}} options */
  constructor({ processorOptions }) {
    super();
    this.options = processorOptions;
    /** @type {number[][]} */
    const points = processorOptions.points;
    const [[firstPlace, ...first], [lastPlace, ...last]] = [points[0], points[points.length - 1]];
    this.points = [[lastPlace - 1, ...last], ...points, [firstPlace + 1, ...first]];
  }

  /** @param {number} cycle */
  random(cycle) {
    const noise = 43758.5453 * Math.sin(12.9898 * cycle + this.salt);
    return 2 * (noise - Math.floor(noise)) - 1;
  }

  /** @param {number} cycles */
  valueAt(cycles) {
    const cycle = Math.floor(cycles + 1e-9);
    const turn = Math.max(cycles - cycle, 0);
    switch (this.options.shape) {
      case "sine": return Math.sin(2 * Math.PI * turn);
      case "triangle": return Math.min(4 * turn, Math.max(2 - 4 * turn, 4 * turn - 4));
      case "ramp": return 2 * turn - 1;
      case "square": return turn < 0.5 - 1e-9 ? 1 : -1;
      case "random": return this.random(cycle);
      case "drift": return this.random(cycle) + (this.random(cycle + 1) - this.random(cycle)) * turn * turn * (3 - 2 * turn);
    }
    let next = 1;
    while (next < this.points.length - 1 && this.points[next][0] <= turn + 1e-9) next++;
    const [[start, from, bend = 0], [end, to]] = [this.points[next - 1], this.points[next]];
    const way = Math.min(Math.max((turn - start) / Math.max(end - start, 1e-12), 0), 1);
    return 2 * (from + ((to - from) * way) / (way + (1 - way) * 2 ** (5 * bend))) - 1;
  }

  /**
   * @param {Float32Array[][]} inputs
   * @param {Float32Array[][]} outputs
   * @param {Record<string, Float32Array>} parameters
   */
  process([[restart]], outputs, { frequency, phase, smooth, spread }) {
    const keep = Math.exp(-5 / (Math.max(smooth[0], 0) * sampleRate));
    for (let frame = 0; frame < outputs[0][0].length; frame++) {
      const time = currentTime + (frame + 1e-6) / sampleRate;
      if (time < this.options.start || time >= this.options.stop) continue;
      const isHigh = restart?.[frame] > 0.001;
      if (isHigh && !this.wasHigh) this.cycles = 0;
      this.wasHigh = isHigh;
      for (let side = 0; side < outputs.length; side++) {
        const value = this.valueAt(this.cycles + phase[frame % phase.length] + side * spread[frame % spread.length]);
        const poles = (this.poles[side] ??= [value, value]);
        poles[0] = value + (poles[0] - value) * keep;
        poles[1] = poles[0] + (poles[1] - poles[0]) * keep;
        outputs[side][0][frame] = this.options.unipolar ? 0.5 + 0.5 * poles[1] : poles[1];
      }
      this.cycles += Math.max(frequency[frame % frequency.length], 0) / sampleRate;
    }
    return true;
  }
});
