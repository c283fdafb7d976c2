import { attempt, TapwrightError } from '../../bytes/error.ts';
import { type DerivedKey, derivedSigners, deriveOutput } from '../../descriptor/derive.ts';
import { type DescriptorKey, keyId, signingKeys } from '../../descriptor/keys/key.ts';
import { hashTest, keyTest, type SpendAssets } from '../../descriptor/spending/means.ts';
import { heightOf, medianTimeOf } from '../ledger.ts';
import { isLocked, type KnownPath, pathsOf } from '../paths.ts';
import type { Purse } from './purse.ts';

// Which path a transaction is planned for, when the keys at hand may be only some of those that will sign.

const SHORT = ['no-spending-path', 'insufficient-funds'];

function keyIdsOf({ keys, groups }: KnownPath): string[] {
  const all: DescriptorKey[] = [...keys, ...groups.flatMap((group) => group.keys)];
  return all.flatMap(signingKeys).map(keyId);
}

/** The paths that the keys at hand take part in, or with none named, all. */
function pathsWithKeys({ layout, assets = {} }: Purse): KnownPath[] {
  const { usual } = layout;
  const knows = hashTest(assets);
  const paths = pathsOf(usual).filter(({ hashes }) => hashes.every(({ kind, hash }) => knows(kind, hash)));
  if (!assets.keys) return paths;
  const own = deriveOutput(usual).keys.flatMap(derivedSigners).filter(keyTest(assets, usual));
  if (own.length === 0 && paths.every((path) => keyIdsOf(path).length > 0)) {
    throw new TapwrightError('unknown-key', "None of the keys is one of the wallet's.", {
      hint: 'Check that they are the right keys, and the passphrase if they have one.',
    });
  }
  const ids = new Set(own.map(({ expression }) => keyId(expression)));
  return paths.filter((path) => keyIdsOf(path).some((id) => ids.has(id)));
}

/**
 * Runs `fund` for the keys at hand alone, and failing that for them with their cosigners. It never plans for a path
 * in which they have no part: an heir who comes too early is told to wait.
 */
export function fundForSigners<Result>(purse: Purse, fund: (assets: SpendAssets | undefined) => Result): Result {
  const { ledger } = purse.state;
  const paths = pathsWithKeys(purse);
  const own: SpendAssets = { ...purse.assets, height: heightOf(ledger), time: medianTimeOf(ledger) };
  const ids = new Set(paths.flatMap(keyIdsOf));
  const withCosigners = { ...own, keys: ({ expression }: DerivedKey) => ids.has(keyId(expression)) };
  // With no word on who signs, funding pays for the dearest path that needs no waiting.
  const isOpenToAll = paths.some((path) => !isLocked(path) && path.hashes.length === 0);
  const tries = [...(own.keys ? [own] : []), isOpenToAll ? undefined : withCosigners];
  for (const assets of tries.slice(0, -1)) {
    const result = attempt(() => fund(assets));
    if (!(result instanceof TapwrightError)) return result;
    if (!SHORT.includes(result.code)) throw result;
  }
  const result = attempt(() => fund(tries.at(-1)));
  if (!(result instanceof TapwrightError)) return result;
  // Funding's hint asks for the height and the ages, which the wallet has given.
  if (result.code !== 'no-spending-path') throw result;
  throw new TapwrightError(result.code, result.message, {
    ...result.details,
    hint: '`tapwright wallet coins`, or coins() in a program, shows who can spend each coin, and when.',
  });
}
