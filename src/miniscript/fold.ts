/**
 * The one walk over expressions, fragments and policies: children first, from left to right. It keeps its own stack,
 * so no depth overflows the call stack. `childrenOf` is called once for each node, parents first.
 */
export function fold<Node, Result>(
  root: Node,
  childrenOf: (node: Node) => readonly Node[],
  combine: (node: Node, children: Result[]) => Result,
): Result {
  type Frame = { readonly node: Node; readonly children: readonly Node[]; readonly results: Result[] };
  const frameOf = (node: Node): Frame => ({ node, children: childrenOf(node), results: [] });
  const parents: Frame[] = [];
  for (let frame = frameOf(root); ; ) {
    if (frame.results.length < frame.children.length) {
      parents.push(frame);
      frame = frameOf(frame.children[frame.results.length] as Node);
      continue;
    }
    const result = combine(frame.node, frame.results);
    const parent = parents.pop();
    if (!parent) return result;
    parent.results.push(result);
    frame = parent;
  }
}

/** Every node in the order of the text, parents first. */
export function* walk<Node>(root: Node, childrenOf: (node: Node) => readonly Node[]): Generator<Node> {
  const waiting = [root];
  for (let node = waiting.pop(); node !== undefined; node = waiting.pop()) {
    yield node;
    const children = childrenOf(node);
    for (let i = children.length - 1; i >= 0; i--) waiting.push(children[i] as Node);
  }
}
