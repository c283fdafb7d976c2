import { TapwrightError } from '../bytes/error.ts';
import type { Descriptor, OutputExpression } from '../descriptor/descriptor.ts';
import { liftDescriptor } from '../policy/lift.ts';
import { coveringPaths } from '../policy/paths/cover.ts';
import type { SpendingPath } from '../policy/paths/path.ts';
import { countPaths, spendingPaths } from '../policy/paths/paths.ts';
import type { Policy } from '../policy/policy.ts';
import type { PolicyKey } from '../policy/unspendable.ts';
import { treeLeaves } from '../taproot/tree.ts';

/** One path through one script. Taproot leaves are taken apart, so that a leaf that another makes needless still runs. */
export interface Route<Key> {
  /** In taproot: `key`, or the leaf's position in the text, from 0. */
  readonly leaf: number | 'key' | undefined;
  /** What that script, or the key path, means. */
  readonly policy: Policy<Key>;
  readonly path: SpendingPath<Key>;
}

function scriptsOf<Key>(root: OutputExpression<Key>): { leaf: Route<Key>['leaf']; root: OutputExpression<Key> }[] {
  if (root.kind !== 'tr') return [{ leaf: root.kind === 'rawtr' ? 'key' : undefined, root }];
  const leaves = root.tree ? treeLeaves(root.tree).map(({ leaf }, position) => ({ leaf: position, root: leaf })) : [];
  return [{ leaf: 'key', root: { kind: 'tr', key: root.key } }, ...leaves];
}

/** Every path, or if there are more than `maxPaths`, enough of them to take each branch once. */
export function routesOf<Key extends PolicyKey>(
  descriptor: Descriptor<Key>,
  maxPaths: number,
): { routes: Route<Key>[]; pathCount: bigint } {
  const scripts = scriptsOf(descriptor.root).map(({ leaf, root }) => {
    const policy = liftDescriptor({ ...descriptor, root });
    if (policy) return { leaf, policy };
    throw new TapwrightError(
      'unsolvable-descriptor',
      `${root.kind}() does not say who can spend, so there is no path to rehearse.`,
    );
  });
  const pathCount = scripts.reduce((sum, { policy }) => sum + countPaths(policy, { concrete: true }), 0n);
  const routes = scripts.flatMap(({ leaf, policy }) => {
    const paths = pathCount > maxPaths ? coveringPaths(policy) : [...spendingPaths(policy, { concrete: true })];
    return paths.map((path) => ({ leaf, policy, path }));
  });
  return { routes, pathCount };
}
