import { toHex } from '../../bytes/text.ts';
import type { DerivedOutput } from '../../descriptor/derive.ts';
import { findScripts, indexHints } from '../../descriptor/locate.ts';
import type { DescriptorSearch, UpdatingDescriptor } from '../descriptor-search.ts';
import { type Field, joinItems } from '../field.ts';
import { INPUT_FIELDS } from '../fields.ts';
import { walletOf } from '../ownership.ts';
import { isFinal, keyOrigins, type Psbt, type ScriptFields } from '../psbt.ts';
import { spentOutput } from '../utxo.ts';
import { descriptorInputFields, descriptorOutputFields } from './descriptor-fields.ts';
import { updateInputs, updateOutputs } from './edit.ts';

interface Wanted {
  readonly script: Uint8Array;
  readonly fields: ScriptFields;
}

/** The descriptors' outputs for the wanted scripts, by script in hex. */
function findOutputs(
  wanted: readonly Wanted[],
  wallets: readonly ReturnType<typeof walletOf>[],
  { range }: DescriptorSearch,
): Map<string, DerivedOutput> {
  const origins = wanted.flatMap(({ fields }) => keyOrigins(fields));
  const places = findScripts(
    wanted.map(({ script }) => script),
    wallets,
    { range, hints: indexHints(origins) },
  );
  return new Map([...places].map(([script, place]) => [script, place.output()]));
}

/** A descriptor may not know a key's origin, so one that the PSBT has already stays. */
export function keepingOrigins<Fields extends ScriptFields>(fields: Fields, earlier: ScriptFields): Fields {
  const join = <Item>(field: Field<Item>, ours: readonly Item[] = [], theirs: readonly Item[] = []): readonly Item[] =>
    joinItems(field, ours, theirs, field.merge);
  return {
    ...fields,
    derivations: join(INPUT_FIELDS.derivations, earlier.derivations, fields.derivations),
    tapDerivations: join(INPUT_FIELDS.tapDerivations, earlier.tapDerivations, fields.tapDerivations),
  };
}

export function updateFromDescriptors<P extends Psbt>(
  psbt: P,
  descriptors: readonly UpdatingDescriptor[],
  search: DescriptorSearch,
): P {
  if (descriptors.length === 0) return psbt;
  const wallets = descriptors.map((descriptor) => walletOf(descriptor, psbt.network));
  const inputs = psbt.inputs.map((fields): Wanted | undefined => {
    const spent = isFinal(fields) ? undefined : spentOutput(fields, psbt.network);
    return spent && { script: spent.script, fields };
  });
  const outputs = psbt.outputs.map((fields) => ({ script: fields.script, fields }));
  const wanted = [...inputs, ...outputs].filter((each) => each !== undefined);
  const found = wanted.length > 0 ? findOutputs(wanted, wallets, search) : undefined;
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
