import { TapwrightError } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { branchCount, expandCombo, isRanged } from '../descriptor/branches.ts';
import { type DerivedOutput, type DeriveOptions, deriveAddresses, deriveOutput } from '../descriptor/derive.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import type { SecretDescriptor } from '../descriptor/parse.ts';
import { HARDENED } from '../keys/path.ts';
import { classifyScript, type ScriptType } from '../script/templates.ts';
import { descriptorInputFields, descriptorOutputFields } from './descriptor-fields.ts';
import { updateInputs, updateOutputs } from './edit.ts';
import { type Field, joinItems } from './field.ts';
import { INPUT_FIELDS } from './fields.ts';
import { inputScripts } from './input-scripts.ts';
import { isFinal, type Psbt, type PsbtInput, type ScriptFields } from './psbt.ts';
import { spentOutput } from './utxo.ts';

/** Its secrets matter only where a wildcard is hardened. */
export type UpdatingDescriptor = Descriptor | SecretDescriptor;

export interface DescriptorSearch {
  /** The indexes to try for a script whose key origins do not give its index away. Default 0 to 999, as in Core. */
  readonly range?: { readonly from: number; readonly to: number };
}

const DEFAULT_RANGE = { from: 0, to: 999 };

/** One sequence of scripts: a single branch of a descriptor that is not `combo()`. */
interface Source extends DeriveOptions {
  readonly descriptor: Descriptor;
}

interface Wanted {
  readonly script: Uint8Array;
  readonly fields: ScriptFields;
}

function sourcesOf(given: UpdatingDescriptor, network: Network): Source[] {
  const { descriptor: whole, secrets } = 'secrets' in given ? given : { descriptor: given, secrets: undefined };
  if (whole.network.chain.name !== network.chain.name) {
    throw new TapwrightError(
      'wrong-network',
      `The descriptor is for ${whole.network.name}, and the PSBT for ${network.name}.`,
    );
  }
  return expandCombo(whole).flatMap((descriptor) =>
    Array.from({ length: branchCount(descriptor) }, (_, branch) => ({ descriptor, branch, secrets })),
  );
}

/** The last step of a key's origin is most likely the index. */
function hintedIndexes({ derivations = [], tapDerivations = [] }: ScriptFields): number[] {
  return [...derivations, ...tapDerivations].flatMap(({ path }) => path.slice(-1).map((step) => step % HARDENED));
}

/** The descriptors' outputs for the wanted scripts, by script in hex. */
function findOutputs(
  wanted: readonly Wanted[],
  sources: readonly Source[],
  search: DescriptorSearch,
): Map<string, DerivedOutput> {
  const found = new Map<string, DerivedOutput>();
  const missing = new Map<ScriptType, Set<string>>();
  for (const { script } of wanted) {
    const { type } = classifyScript(script);
    missing.set(type, (missing.get(type) ?? new Set()).add(toHex(script)));
  }
  // All scripts of a source are of one type, so it is read only while one of that type is missing.
  const scans = sources.map((source) => {
    const first = deriveOutput(source.descriptor, 0, source);
    const sought = missing.get(classifyScript(first.script).type) ?? new Set();
    if (sought.delete(toHex(first.script))) found.set(toHex(first.script), first);
    return { source, sought };
  });
  const hints = [...new Set(wanted.flatMap(({ fields }) => hintedIndexes(fields)))];
  for (const range of [...hints.map((index) => ({ from: index, to: index })), search.range ?? DEFAULT_RANGE]) {
    for (const { source, sought } of scans) {
      if (sought.size === 0 || !isRanged(source.descriptor)) continue;
      for (const { index, script } of deriveAddresses(source.descriptor, { ...source, ...range })) {
        if (sought.delete(toHex(script))) found.set(toHex(script), deriveOutput(source.descriptor, index, source));
        if (sought.size === 0) break;
      }
    }
  }
  return found;
}

/** A descriptor may not know a key's origin, so one that the PSBT has already stays. */
function keepingOrigins<Fields extends ScriptFields>(fields: Fields, earlier: ScriptFields): Fields {
  const join = <Item>(field: Field<Item>, ours: readonly Item[] = [], theirs: readonly Item[] = []): readonly Item[] =>
    joinItems(field, ours, theirs, field.merge);
  return {
    ...fields,
    derivations: join(INPUT_FIELDS.derivations, earlier.derivations, fields.derivations),
    tapDerivations: join(INPUT_FIELDS.tapDerivations, earlier.tapDerivations, fields.tapDerivations),
  };
}

type Choice = { readonly input: (input: PsbtInput, index: number) => boolean; readonly outputs: boolean };

function update<P extends Psbt>(
  psbt: P,
  descriptors: readonly UpdatingDescriptor[],
  search: DescriptorSearch,
  choice: Choice,
): P {
  if (descriptors.length === 0) return psbt;
  const sources = descriptors.flatMap((descriptor) => sourcesOf(descriptor, psbt.network));
  const inputs = psbt.inputs.map((fields, index): Wanted | undefined => {
    const spent = !isFinal(fields) && choice.input(fields, index) ? spentOutput(fields, psbt.network) : undefined;
    return spent && { script: spent.script, fields };
  });
  const outputs = choice.outputs ? psbt.outputs.map((fields) => ({ script: fields.script, fields })) : [];
  const wanted = [...inputs, ...outputs].filter((each) => each !== undefined);
  const found = wanted.length > 0 ? findOutputs(wanted, sources, search) : undefined;
  if (!found?.size) return psbt;
  const described = (
    each: Wanted | undefined,
    fieldsOf: (output: DerivedOutput) => ScriptFields,
  ): ScriptFields | undefined => {
    const output = each && found.get(toHex(each.script));
    return output && keepingOrigins(fieldsOf(output), each.fields);
  };
  const withInputs = updateInputs<Psbt>(psbt, (_, index) => described(inputs[index], descriptorInputFields));
  return updateOutputs<Psbt>(withInputs, (_, index) => described(outputs[index], descriptorOutputFields)) as P;
}

export function updateFromDescriptors<P extends Psbt>(
  psbt: P,
  descriptors: readonly UpdatingDescriptor[],
  search: DescriptorSearch,
): P {
  return update(psbt, descriptors, search, { input: () => true, outputs: true });
}

/** For a signer: only the inputs that lack a script or have no key origins, so that the usual case derives nothing. */
export function updateUndescribedInputs<P extends Psbt>(
  psbt: P,
  descriptors: readonly UpdatingDescriptor[],
  search: DescriptorSearch & { readonly inputs?: readonly number[] },
): P {
  const chosen = search.inputs && new Set(search.inputs);
  const isUndescribed = (input: PsbtInput, index: number): boolean => {
    if (chosen?.has(index) === false) return false;
    const { kind } = inputScripts(input, index, psbt.network);
    if (kind !== 'taproot') return kind === 'unknown' || !input.derivations;
    return !input.tapDerivations || (!input.tapLeafScripts && input.tapMerkleRoot !== undefined);
  };
  return update(psbt, descriptors, search, { input: isUndescribed, outputs: false });
}
