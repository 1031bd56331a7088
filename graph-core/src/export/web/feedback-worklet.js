/** @type {Map<string, Float32Array[]>} */
const delayLines = new Map();

class DelayHalf extends AudioWorkletProcessor {
  /** @param {{processorOptions: {line: string, maxDelayTime: number, shorten: number, channels: number}}} options */
  constructor({ processorOptions: { line, maxDelayTime, shorten, channels } }) {
    super();
    const length = Math.ceil(maxDelayTime * sampleRate) + 512;
    this.rings = delayLines.get(line) ?? Array.from({ length: channels }, () => new Float32Array(length));
    delayLines.set(line, this.rings);
    this.maxDelayTime = maxDelayTime;
    this.shorten = shorten;
  }
}

registerProcessor("DelayInput-TAG", class extends DelayHalf {
  /** @param {Float32Array[][]} inputs */
  process([input]) {
    this.rings.forEach((ring, channel) => {
      for (let frame = 0; frame < 128; frame++) ring[(currentFrame + frame) % ring.length] = input[channel]?.[frame] ?? 0;
    });
    return true;
  }
});

registerProcessor("DelayOutput-TAG", class extends DelayHalf {
  static parameterDescriptors = [{ name: "delayTime" }];

  /**
   * @param {Float32Array[][]} _
   * @param {Float32Array[][]} outputs
   * @param {Record<string, Float32Array>} parameters
   */
  process(_, [output], { delayTime }) {
    this.rings.forEach((ring, channel) => {
      for (let frame = 0; frame < 128; frame++) {
        const seconds = Math.min(delayTime[frame % delayTime.length], this.maxDelayTime) - this.shorten;
        const at = currentFrame + frame + ring.length - Math.max(seconds * sampleRate, 128);
        const older = ring[Math.floor(at) % ring.length];
        output[channel][frame] = older + (ring[Math.ceil(at) % ring.length] - older) * (at % 1);
      }
    });
    return true;
  }
});
