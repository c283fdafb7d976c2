import { bitcoinNetworks } from '../../bitcoin/networks.ts';
import { sumAmounts } from '../../bytes/amount.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import type { Ownership } from '../../psbt/ownership.ts';
import type { PsbtRules, SignableOptions } from '../../psbt/rules.ts';
import { spentOutputs } from '../../psbt/utxo.ts';
import { classifyScript } from '../../script/templates.ts';
import { asLiquidNetwork } from '../network.ts';
import { pegoutOf } from '../peg.ts';
import type { LiquidOutput } from '../shapes.ts';
import { checkPset, feeOutputs } from './check.ts';
import { PSET_TABLES } from './fields.ts';
import { psetHoldings } from './holdings.ts';
import { checkAssetMetadata } from './proofs.ts';
import type { Pset, PsetInput, PsetOutput } from './pset.ts';
import { awaitsTaker, checkBlinding } from './signable.ts';
import { blindingStatus, outputState } from './status.ts';
import * as convert from './transaction.ts';
import { fullerUtxo } from './utxo.ts';

// Where the shared roles do more for a PSET (pset.mediawiki, "Roles").

function paysFeeInPolicyAsset(pset: Pset): boolean {
  const { policyAsset } = asLiquidNetwork(pset.network);
  return feeOutputs(pset).every(({ asset }) => asset && equalBytes(asset, policyAsset));
}

function spendsTaproot(pset: Pset): boolean {
  return spentOutputs(pset).some((spent) => spent && classifyScript(spent.script).type === 'p2tr');
}

/** ELIP 101. Without taproot it is left out: it would tie the PSET to a network that may only have been assumed. */
function withGenesisHash(pset: Pset): Pset {
  const isDue = !pset.genesisHash && spendsTaproot(pset) && paysFeeInPolicyAsset(pset);
  return isDue ? { ...pset, genesisHash: pset.network.genesisHash } : pset;
}

function checkSignable(pset: Pset, options: SignableOptions, own?: Ownership): void {
  if (!pset.genesisHash && spendsTaproot(pset) && !paysFeeInPolicyAsset(pset)) {
    const message = `Taproot signatures cover the genesis hash, and the PSET's fee is not in the asset of ${pset.network.name}.`;
    throw new TapwrightError('wrong-network', message, {
      hint: 'Name its chain with --network, or --genesis and --policy-asset.',
    });
  }
  checkAssetMetadata(pset);
  checkBlinding(pset, options, own);
}

/** A surjection proof ranges over the inputs as they were, and a blinder index counts them. */
function inputsChanged(pset: Pset, moved: readonly (number | undefined)[]): Pset {
  const outputs = pset.outputs.map((map, output) => {
    if (map.surjectionProof) {
      throw new TapwrightError('already-blinded', `Changing the inputs would void the proofs of output ${output}.`, {
        output,
      });
    }
    if (map.blinderIndex === undefined) return map;
    if (map.blinderIndex >= moved.length) {
      if (!moved.includes(map.blinderIndex)) return map;
      const message = `Output ${output} has the blinderIndex of an input that is not added yet, and another input would take that index.`;
      throw new TapwrightError('would-break-pairing', message, { output, hint: 'Add that input first.' });
    }
    const blinderIndex = moved[map.blinderIndex];
    if (blinderIndex !== undefined || !map.blindingKey) return { ...map, blinderIndex };
    throw new TapwrightError('blinder-removed', `Output ${output} is to be blinded by the owner of a removed input.`, {
      output,
      hint: 'Give it another blinderIndex first.',
    });
  });
  return { ...pset, outputs };
}

/** Where the first copy wins conflicts, what it left unblinded must not come from a rival blinding: it would not balance. */
function checkOneBlinding(merged: Pset, copies: readonly Pset[]): void {
  const isRival = ({ outputs }: Pset): boolean =>
    outputs.some(({ valueCommitment }, at) => {
      const kept = merged.outputs[at]?.valueCommitment;
      return valueCommitment && kept && !equalBytes(valueCommitment, kept);
    });
  if (!copies.some(isRival) || blindingStatus(itemAt(copies, 0)).complete) return;
  throw new TapwrightError('psbt-conflict', 'The copies were blinded separately, and the first is not fully blinded.', {
    hint: "Blind in turn: pass each party's result on to the next.",
  });
}

/** The last blinder cancels the others' scalars, which a merge of parallel turns cannot do. */
function combined(merged: Pset, copies: readonly Pset[]): Pset {
  checkOneBlinding(merged, copies);
  const { scalars, ...settled } = merged;
  // A signer's trimmed reply has no scalars, and must not take a maker's away.
  const offer = copies.find((copy) => awaitsTaker(copy));
  if (offer && offer.scalars?.length === scalars?.length) return merged;
  if (copies.some((copy) => blindingStatus(copy).complete) && blindingStatus(settled).complete) return settled;
  if (!scalars || !blindingStatus(settled).complete) return merged;
  throw new TapwrightError(
    'psbt-conflict',
    'Together the copies blind every output, but no party blinded last to balance them.',
    {
      hint: "Blind in turn: pass each party's result on to the next.",
    },
  );
}

/** Elements drops the witnesses of a previous transaction, so the range proof needs a field of its own. */
function withUtxoRangeProof(input: PsetInput): PsetInput {
  const proof = (input.nonWitnessUtxo?.outputs[input.vout] ?? input.witnessUtxo)?.rangeProof;
  return proof?.length && !input.utxoRangeProof ? { ...input, utxoRangeProof: proof } : input;
}

/** Other signers need the nonce to open the coin, and compare the two UTXO fields byte for byte. */
function withUtxoNonce(input: PsetInput): PsetInput {
  const [stated, proven] = [input.witnessUtxo, input.nonWitnessUtxo?.outputs[input.vout]];
  const isFuller = stated && proven && proven !== stated && fullerUtxo(stated, proven) === proven;
  return isFuller ? { ...input, witnessUtxo: { ...stated, nonce: proven.nonce } } : input;
}

/** Only the pegged asset, in the clear and to this network's own parent, is paid out. Anything else is just destroyed. */
function pegoutPayee(output: PsetOutput, network: Network): string | undefined {
  const { policyAsset, parentGenesisHash } = asLiquidNetwork(network);
  const isPegged = outputState(output) === 'explicit' && output.asset && equalBytes(output.asset, policyAsset);
  const pegout = isPegged ? pegoutOf(output.script) : undefined;
  if (!pegout || !parentGenesisHash || !equalBytes(pegout.parentGenesisHash, parentGenesisHash)) return undefined;
  const parent = bitcoinNetworks.find(({ genesisHash }) => equalBytes(genesisHash, parentGenesisHash));
  const address = parent?.addresses.encode({ script: pegout.script });
  return address && `peg-out to ${address}`;
}

export const PSET_RULES: PsbtRules = {
  magic: 'pset',
  versions: [2],
  ...PSET_TABLES,
  inputFields: convert.inputFields,
  outputFields: convert.outputFields,
  transactionInput: convert.transactionInput,
  transactionOutput: convert.transactionOutput,
  spentOutput: convert.spentOutput,
  sameUtxo: (a: LiquidOutput, b: LiquidOutput) => fullerUtxo(a, b) !== undefined,
  fitsNetwork: (pset: Pset) => !!pset.genesisHash || paysFeeInPolicyAsset(pset),
  foreignAsset({ asset }: PsetOutput, network) {
    if (!asset) return 'a hidden asset';
    return equalBytes(asset, asLiquidNetwork(network).policyAsset) ? undefined : formatId(asset);
  },
  fee: (pset: Pset) =>
    paysFeeInPolicyAsset(pset) ? sumAmounts(feeOutputs(pset).map(({ amount = 0n }) => amount)) : undefined,
  payee: pegoutPayee,
  holdings: psetHoldings,
  fromWire: convert.fromWire,
  toWire: convert.toWire,
  check: checkPset,
  forId: convert.asUnblinded,
  inputsChanged,
  updated: (pset: Pset) => withGenesisHash({ ...pset, inputs: pset.inputs.map(withUtxoNonce).map(withUtxoRangeProof) }),
  combined: (merged: Pset, copies: readonly Pset[]) =>
    combined({ ...merged, inputs: merged.inputs.map(withUtxoNonce) }, copies),
  blinding: (pset: Pset) => ({ ...blindingStatus(pset), awaitsTaker: awaitsTaker(pset) }),
  checkSignable,
  signed: withGenesisHash,
  finalized: convert.withPeginWitness,
};
