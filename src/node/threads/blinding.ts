import type { GeneratorOptions } from '../../liquid/pset/generator.ts';
import type { InputKeys, OwnedInputOptions } from '../../liquid/pset/owned-inputs.ts';
import type { Pset } from '../../liquid/pset/pset.ts';
import { checkThreads, type ThreadOptions } from './parts.ts';

/** Works like `blindPset`, but makes the range proofs of many outputs on several threads. */
export async function blindPsetInParallel(
  pset: Pset,
  keys: InputKeys,
  options: GeneratorOptions & OwnedInputOptions & ThreadOptions = {},
): Promise<Pset> {
  checkThreads(options);
  // A program that never blinds does not load Liquid with `tapwright/node`.
  const { blindPset } = await import('../../liquid/pset/blinder.ts');
  const { makeRangeProofs } = await import('./range-proofs.ts');
  return blindPset(pset, keys, { ...options, proveRanges: (requests) => makeRangeProofs(requests, options) });
}
