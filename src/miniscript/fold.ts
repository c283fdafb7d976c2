/**
 * The one walk over expressions, fragments and policies: children first, from left to right. It keeps its own stack,
 * so no depth overflows the call stack. `childrenOf` is called once for each node, parents first.
 */
export function fold<Node, Result>(
  root: Node,
  childrenOf: (node: Node) => readonly Node[],
  combine: (node: Node, children: Result[]) => Result,
): Result {
  // The path from the root, in lists side by side: an object for each step would double the cost of a deep tree.
  const nodes = [root];
  const childLists = [childrenOf(root)];
  /** Where each node's results start in `results`. */
  const starts = [0];
  const results: Result[] = [];
  for (let top = 0; top >= 0; top = nodes.length - 1) {
    const children = childLists[top] as readonly Node[];
    const done = results.length - (starts[top] as number);
    if (done < children.length) {
      nodes.push(children[done] as Node);
      childLists.push(childrenOf(children[done] as Node));
      starts.push(results.length);
    } else {
      childLists.pop();
      results.push(combine(nodes.pop() as Node, results.splice(starts.pop() as number)));
    }
  }
  return results[0] as Result;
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
