/**
 * A delay in two halves that share their memory. The browser sees no loop through it, and so adds nothing to the trip.
 * @param {BaseAudioContext} context
 * @param {string} tag
 * @param {{delayTime: number, maxDelayTime: number, shorten: number, channels: number,
 *   channelInterpretation: ChannelInterpretation}} options
 */
function feedbackDelay(context, tag, { delayTime, maxDelayTime, shorten, channels, channelInterpretation }) {
  const processorOptions = { line: crypto.randomUUID(), maxDelayTime, shorten, channels };
  const input = new AudioWorkletNode(context, `DelayInput-${tag}`, {
    numberOfOutputs: 0,
    channelCount: channels,
    channelCountMode: "explicit",
    channelInterpretation,
    processorOptions,
  });
  const output = new AudioWorkletNode(context, `DelayOutput-${tag}`, {
    numberOfInputs: 0,
    outputChannelCount: [channels],
    parameterData: { delayTime },
    processorOptions,
  });
  return { input, output, delayTime: output.parameters.get("delayTime") };
}
