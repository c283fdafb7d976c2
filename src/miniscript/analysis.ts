import { foldMiniscript, type Miniscript, miniscriptKeys } from './fragment.ts';
import { type MeasureOptions, measurer } from './measure.ts';
import { defaultKeyId, findUnsafety, type KeyIdentity, resourceProblem, type WorstCase, worstCase } from './safety.ts';
import { formatType, has, MIXED_LOCKS, NON_MALLEABLE, SIGNED } from './type.ts';
import { findInvalidity, type MiniscriptFault } from './validate.ts';

interface MiniscriptSizes {
  readonly scriptSize: number;
  /** Undefined when nothing satisfies the script. */
  readonly worst: WorstCase | undefined;
}

/** The result of `analyzeMiniscript`. */
export interface MiniscriptAnalysis<Key> extends MiniscriptSizes {
  /** The type in the letters of BIP 379, such as `Bonduesm`. It is empty if the expression has no valid type. */
  readonly type: string;
  readonly needsSignature: boolean;
  readonly nonMalleable: boolean;
  readonly mixesTimelocks: boolean;
  readonly repeatsKeys: boolean;
  readonly withinLimits: boolean;
  /** Why the script is unsafe to fund, or undefined if it is safe. Any type other than B is `ill-typed`. */
  readonly fault: MiniscriptFault<Key> | undefined;
}

/** The script's size, and the most that spending it can take. */
export function miniscriptSizes<Key>(miniscript: Miniscript<Key>, options: MeasureOptions<Key> = {}): MiniscriptSizes {
  const measure = foldMiniscript(miniscript, measurer(miniscript.context, options));
  return { scriptSize: measure.scriptSize, worst: worstCase(measure) };
}

/** Reports a script's type, its size, the worst case of a spend, and whether it is safe to fund. */
export function analyzeMiniscript<Key>(
  miniscript: Miniscript<Key>,
  options: MeasureOptions<Key> & KeyIdentity<Key> = {},
): MiniscriptAnalysis<Key> {
  const measure = foldMiniscript(miniscript, measurer(miniscript.context, options));
  const ids = miniscriptKeys(miniscript).map((key) => (options.keyId ?? defaultKeyId)(key));
  const { keySize, keyId } = options;
  const invalidity = findInvalidity(miniscript.root, miniscript.context, { keySize, templates: true });
  return {
    type: formatType(measure.type),
    scriptSize: measure.scriptSize,
    worst: worstCase(measure),
    needsSignature: has(measure.type, SIGNED),
    nonMalleable: has(measure.type, NON_MALLEABLE),
    mixesTimelocks: has(measure.type, MIXED_LOCKS),
    repeatsKeys: new Set(ids).size < ids.length,
    withinLimits: !resourceProblem(measure, miniscript.context),
    fault: invalidity ?? findUnsafety(miniscript, { keySize, keyId }),
  };
}
