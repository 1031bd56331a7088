/**
 * A node with a steady value at each of its outputs.
 * @param {BaseAudioContext} context
 * @param {number[]} values
 */
function constants(context, values) {
  const merger = new ChannelMergerNode(context, { numberOfInputs: values.length });
  values.forEach((offset, input) => {
    const source = new ConstantSourceNode(context, { offset });
    source.connect(merger, 0, input);
    source.start();
  });
  return merger.connect(new ChannelSplitterNode(context, { numberOfOutputs: values.length }));
}
