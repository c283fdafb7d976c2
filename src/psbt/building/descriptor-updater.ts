import { TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { type DerivedOutput, deriveOutput } from '../../descriptor/derive.ts';
import { descriptorKeys } from '../../descriptor/descriptor.ts';
import { indexHints, locateScripts, type ScriptLocation } from '../../descriptor/locate.ts';
import type { DescriptorSearch, UpdatingDescriptor } from '../descriptor-search.ts';
import { type Field, joinItems } from '../field.ts';
import { INPUT_FIELDS } from '../fields.ts';
import { inputScripts } from '../input-scripts.ts';
import { isFinal, keyOrigins, type Psbt, type PsbtInput, type ScriptFields } from '../psbt.ts';
import { spentOutput } from '../utxo.ts';
import { descriptorInputFields, descriptorOutputFields } from './descriptor-fields.ts';
import { updateInputs, updateOutputs } from './edit.ts';

interface Wanted {
  readonly script: Uint8Array;
  readonly fields: ScriptFields;
}

function walletOf(given: UpdatingDescriptor, network: Network): Pick<ScriptLocation, 'descriptor' | 'secrets'> {
  const wallet = 'descriptor' in given ? given : { descriptor: given };
  const { name, chain } = wallet.descriptor.network;
  if (chain.name === network.chain.name) return wallet;
  throw new TapwrightError('wrong-network', `The descriptor is for ${name}, and the PSBT for ${network.name}.`);
}

/** The descriptors' outputs for the wanted scripts, by script in hex. */
function findOutputs(
  wanted: readonly Wanted[],
  wallets: readonly ReturnType<typeof walletOf>[],
  { range }: DescriptorSearch,
): Map<string, DerivedOutput> {
  const origins = wanted.flatMap(({ fields }) => keyOrigins(fields));
  const places = locateScripts(
    wanted.map(({ script }) => script),
    wallets,
    { range, hints: indexHints(origins) },
  );
  return new Map([...places].map(([script, place]) => [script, deriveOutput(place.descriptor, place.index, place)]));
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
  const wallets = descriptors.map((descriptor) => walletOf(descriptor, psbt.network));
  const inputs = psbt.inputs.map((fields, index): Wanted | undefined => {
    const spent = !isFinal(fields) && choice.input(fields, index) ? spentOutput(fields, psbt.network) : undefined;
    return spent && { script: spent.script, fields };
  });
  const outputs = choice.outputs ? psbt.outputs.map((fields) => ({ script: fields.script, fields })) : [];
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
  const hasMusig = descriptors.some((each) =>
    descriptorKeys(walletOf(each, psbt.network).descriptor).some(({ kind }) => kind === 'musig'),
  );
  const isUndescribed = (input: PsbtInput, index: number): boolean => {
    if (chosen?.has(index) === false) return false;
    const { kind } = inputScripts(input, index, psbt.network);
    if (kind !== 'taproot') return kind === 'unknown' || !input.derivations;
    if (hasMusig && !input.musigParticipants) return true;
    return !input.tapDerivations || (!input.tapLeafScripts && input.tapMerkleRoot !== undefined);
  };
  return update(psbt, descriptors, search, { input: isUndescribed, outputs: false });
}
