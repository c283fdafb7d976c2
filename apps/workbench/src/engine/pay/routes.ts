import { toHex } from 'tapwright/bytes';
import type { SpendAssets } from 'tapwright/descriptor';
import { liftDescriptor, mapPolicy, normalizePolicy, type SpendingPath, spendingPaths } from 'tapwright/policy';
import type { Purse } from './purse.ts';

/** A spending path with its signers chosen, so that it has no groups left. */
export interface Route {
  readonly id: string;
  readonly path: SpendingPath<string>;
}

const MAX_ROUTES = 24;
const MAX_ROUTES_A_PATH = 10;
const MAX_PATHS_SEARCHED = 2000;

function* choicesOf(names: readonly string[], count: number): Generator<string[]> {
  if (count === 0) yield [];
  for (let first = 0; count > 0 && first + count <= names.length; first++) {
    for (const rest of choicesOf(names.slice(first + 1), count - 1)) yield [...names.slice(first, first + 1), ...rest];
  }
}

function* signerSets(keys: readonly string[], groups: SpendingPath<string>['groups']): Generator<readonly string[]> {
  const [group, ...others] = groups;
  if (!group) yield [...new Set(keys)];
  else for (const choice of choicesOf(group.keys, group.threshold)) yield* signerSets([...keys, ...choice], others);
}

/** The ways to sign without the `absent`. Where there are too many to list, `isWhole` is false. */
export function routesOf(purse: Purse, absent: readonly string[]): { routes: Route[]; isWhole: boolean } {
  const policy = liftDescriptor(purse.descriptor);
  const paths = policy ? spendingPaths(normalizePolicy(mapPolicy(policy, { key: purse.nameOf }))) : [];
  const isHere = (name: string): boolean => !absent.includes(name);
  const routes = new Map<string, Route>();
  let [isWhole, searched] = [true, 0];
  for (const path of paths) {
    if (++searched > MAX_PATHS_SEARCHED) return { routes: [...routes.values()], isWhole: false };
    const groups = path.groups.map(({ threshold, keys }) => ({ threshold, keys: keys.filter(isHere) }));
    if (!path.possible || !path.keys.every(isHere) || groups.some((group) => group.keys.length < group.threshold))
      continue;
    let listed = 0;
    for (const keys of signerSets(path.keys, groups)) {
      if (++listed > MAX_ROUTES_A_PATH || routes.size >= MAX_ROUTES) {
        isWhole = false;
        break;
      }
      const hashes = [...path.hashes.map(({ hash }) => hash), path.template ?? []].flat().map(toHex);
      const id = [keys.toSorted(), path.older, path.after, hashes].join('|');
      routes.set(id, { id, path: { ...path, keys, groups: [] } });
    }
  }
  return { routes: [...routes.values()], isWhole };
}

/** What funding is told of a route. Its relative lock is left to the coins' own ages. */
export function meansOf({ path }: Route, { nameOf }: Purse): SpendAssets {
  return {
    keys: ({ expression }) => path.keys.includes(nameOf(expression)),
    hashes: path.hashes.map(({ hash }) => hash),
    after: path.after === undefined ? [] : [path.after],
    templates: path.template ? [path.template] : [],
  };
}
