/**
 * Mixes channels into others.
 * @param {BaseAudioContext} context
 * @param {ChannelInterpretation} channelInterpretation
 * @param {number[][]} rows One for each output channel, with a gain for each input channel.
 */
function matrix(context, channelInterpretation, rows) {
  const channelCount = rows[0].length;
  const input = new GainNode(context, { channelCount, channelCountMode: "explicit", channelInterpretation });
  const splitter = input.connect(new ChannelSplitterNode(context, { numberOfOutputs: channelCount }));
  const output = new ChannelMergerNode(context, { numberOfInputs: rows.length });
  rows.forEach((gains, to) => {
    gains.forEach((gain, from) => {
      if (gain !== 0) splitter.connect(new GainNode(context, { gain }), from).connect(output, 0, to);
    });
  });
  return { input, output };
}
