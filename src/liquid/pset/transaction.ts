import { bitcoinChain } from '../../bitcoin/chain.ts';
import { EMPTY } from '../../bytes/bytes.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { readAll } from '../../bytes/reader.ts';
import { writeAll } from '../../bytes/writer.ts';
import type { Chain, Network } from '../../chain/chain.ts';
import type { Input } from '../../chain/shapes.ts';
import { confidentialField, explicitAsset, explicitValue, type LiquidValue, NULL_FIELD } from '../fields.ts';
import { asLiquidNetwork } from '../network.ts';
import { explicitOutput } from '../output.ts';
import { encodePeginWitness, peginOutput } from '../peg.ts';
import type { Issuance, LiquidInput, LiquidOutput } from '../shapes.ts';
import { indexWithoutFlags, PEGIN_BIT } from '../transaction.ts';
import type { Pset, PsetInput, PsetInputFields, PsetOutput } from './pset.ts';

// Between a PSET's fields and Liquid's inputs and outputs.

const ZEROS = /* @__PURE__ */ new Uint8Array(32);

const REQUIRED_LOCKTIMES = ['requiredTimeLocktime', 'requiredHeightLocktime'] as const;

export function zeroLocktimesOf(input: PsetInput): NonNullable<PsetInput['zeroLocktimes']> {
  return REQUIRED_LOCKTIMES.filter((name) => input[name] === 0);
}

function withoutZeroLocktimes(input: PsetInput): PsetInput {
  const zeroLocktimes = zeroLocktimesOf(input);
  if (zeroLocktimes.length === 0) return input;
  const held = { ...input, zeroLocktimes };
  for (const name of zeroLocktimes) delete held[name];
  return held;
}

function withZeroLocktimes(input: PsetInput): PsetInput {
  const stated = input.zeroLocktimes?.map((name) => [name, input[name] ?? 0] as const);
  return stated ? { ...input, ...Object.fromEntries(stated) } : input;
}

/**
 * Sets aside what some writers put in: flag bits in an output index, and 0 for no required lock time. Gives a fee its
 * empty script.
 */
export function fromWire(pset: Pset): Pset {
  return {
    ...pset,
    inputs: pset.inputs.map(withoutZeroLocktimes).map((input) => {
      const vout = indexWithoutFlags(input.vout);
      return vout === input.vout ? input : { ...input, vout, voutFlags: input.vout - vout };
    }),
    outputs: pset.outputs.map((output) => (output.script ? output : { ...output, script: EMPTY, scriptOmitted: true })),
  };
}

export function toWire(pset: Pset): Pset {
  const withoutScript = ({ script: _, ...rest }: PsetOutput): PsetOutput => rest as PsetOutput;
  return {
    ...pset,
    inputs: pset.inputs
      .map(withZeroLocktimes)
      .map((input) => (input.voutFlags ? { ...input, vout: input.vout + input.voutFlags } : input)),
    outputs: pset.outputs.map((output) =>
      output.scriptOmitted && !output.script.length ? withoutScript(output) : output,
    ),
  };
}

/** Consensus refuses an explicit zero here, and some writers state one for "none". */
function issuedValue(amount: bigint | undefined, commitment: Uint8Array | undefined): LiquidValue {
  if (commitment) return confidentialField(commitment);
  return amount ? explicitValue(amount) : NULL_FIELD;
}

export function issuanceOf(input: PsetInput): Issuance | undefined {
  const amount = issuedValue(input.issuanceValue, input.issuanceValueCommitment);
  const tokens = issuedValue(input.issuanceTokens, input.issuanceTokensCommitment);
  if (amount.kind === 'null' && tokens.kind === 'null') return undefined;
  return {
    blindingNonce: input.issuanceBlindingNonce ?? ZEROS,
    entropy: input.issuanceEntropy ?? ZEROS,
    amount,
    tokens,
  };
}

export function transactionInput(input: PsetInput, shared: Input): LiquidInput {
  const peginWitness = input.peginWitness ?? [];
  const issuance = issuanceOf(input);
  return {
    ...shared,
    isPegin: peginWitness.length > 0 || !!input.peginClaimScript || ((input.voutFlags ?? 0) & PEGIN_BIT) !== 0,
    issuance,
    issuanceRangeProof: input.issuanceValueRangeProof ?? EMPTY,
    tokenRangeProof: input.issuanceTokensRangeProof ?? EMPTY,
    peginWitness,
  };
}

export function transactionOutput(output: PsetOutput): LiquidOutput {
  const { amount, asset, valueCommitment, assetCommitment, ecdhKey } = output;
  return {
    script: output.script,
    asset: assetCommitment ? confidentialField(assetCommitment) : asset ? explicitAsset(asset) : NULL_FIELD,
    value: valueCommitment
      ? confidentialField(valueCommitment)
      : amount === undefined
        ? NULL_FIELD
        : explicitValue(amount),
    nonce: ecdhKey ? confidentialField(ecdhKey) : NULL_FIELD,
    surjectionProof: output.surjectionProof ?? EMPTY,
    rangeProof: output.rangeProof ?? EMPTY,
  };
}

const unlessEmpty = <List extends { readonly length: number }>(list: List): List | undefined =>
  list.length > 0 ? list : undefined;
const amountIn = (value: LiquidValue): bigint | undefined => (value.kind === 'explicit' ? value.amount : undefined);
const commitmentIn = (field: LiquidOutput['asset' | 'value' | 'nonce']): Uint8Array | undefined =>
  field.kind === 'confidential' ? field.commitment : undefined;

export function inputFields({ issuance, isPegin, ...witness }: LiquidInput): Partial<PsetInput> {
  const issued: PsetInputFields | undefined = issuance && {
    issuanceValue: amountIn(issuance.amount),
    issuanceValueCommitment: commitmentIn(issuance.amount),
    issuanceValueRangeProof: unlessEmpty(witness.issuanceRangeProof),
    issuanceTokens: amountIn(issuance.tokens),
    issuanceTokensCommitment: commitmentIn(issuance.tokens),
    issuanceTokensRangeProof: unlessEmpty(witness.tokenRangeProof),
    issuanceBlindingNonce: issuance.blindingNonce,
    issuanceEntropy: issuance.entropy,
  };
  const peginWitness = unlessEmpty(witness.peginWitness);
  return { ...issued, peginWitness, voutFlags: isPegin && !peginWitness ? PEGIN_BIT : undefined };
}

/** As in Elements, the nonce of an output that is still explicit is the key to blind it for, until it is signed. */
export function outputFields(output: LiquidOutput, _network?: Network, isSigned = false): PsetOutput {
  const { script, asset, value, nonce } = output;
  if (nonce.kind === 'explicit')
    throw new TapwrightError('invalid-psbt-field', 'A PSET cannot hold an explicit nonce.');
  const key = commitmentIn(nonce);
  const toBlind = !isSigned && key && asset.kind === 'explicit' && value.kind === 'explicit';
  return {
    script,
    amount: amountIn(value),
    asset: asset.kind === 'explicit' ? asset.id : undefined,
    valueCommitment: commitmentIn(value),
    assetCommitment: commitmentIn(asset),
    rangeProof: unlessEmpty(output.rangeProof),
    surjectionProof: unlessEmpty(output.surjectionProof),
    ...(toBlind ? { blindingKey: key, blinderIndex: 0 } : { ecdhKey: key }),
  };
}

/** A peg-in spends its claim script. Any other coin gets its range proof back, if the PSET has it. */
export function spentOutput(
  input: PsetInput,
  stated: LiquidOutput | undefined,
  network: Network,
): LiquidOutput | undefined {
  const { utxoRangeProof, peginWitness, peginClaimScript, peginValue: amount } = input;
  if (stated) return utxoRangeProof ? { ...stated, rangeProof: utxoRangeProof } : stated;
  if (peginClaimScript && amount !== undefined) {
    return explicitOutput(peginClaimScript, { asset: asLiquidNetwork(network).policyAsset, amount });
  }
  const claimed = peginWitness && attempt(() => peginOutput({ peginWitness }));
  return claimed instanceof TapwrightError ? undefined : claimed;
}

/** The parent chain's transaction without its witnesses, or undefined if the bytes are none of that chain. */
function stripped(bytes: Uint8Array, parent: Chain): Uint8Array | undefined {
  const tx = attempt(() => readAll(bytes, (reader) => parent.readTransaction(reader, 'full')));
  return tx instanceof TapwrightError
    ? undefined
    : writeAll((writer) => parent.writeTransaction(writer, tx, 'stripped'));
}

/** The finalizer's part in a peg-in (pset.mediawiki). */
export function withPeginWitness(input: PsetInput, network: Network): PsetInput {
  const { peginTransaction, peginMerkleProof: merkleProof, peginClaimScript: claimScript, peginValue: amount } = input;
  if (input.peginWitness || !claimScript) return input;
  const { policyAsset: asset, parentGenesisHash: usual } = asLiquidNetwork(network);
  const parentGenesisHash = input.peginGenesisHash ?? usual;
  const parentTransaction =
    peginTransaction && (stripped(peginTransaction, bitcoinChain) ?? stripped(peginTransaction, network.chain));
  if (parentTransaction && merkleProof && parentGenesisHash && amount !== undefined) {
    const pegin = { amount, asset, parentGenesisHash, claimScript, parentTransaction, merkleProof };
    return { ...input, peginWitness: encodePeginWitness(pegin) };
  }
  const message = "A peg-in needs its value, the parent chain's transaction and genesis hash, and the merkle proof.";
  throw new TapwrightError('missing-pegin-data', message);
}

/** Copies of one PSET may be blinded to different degrees, so its id takes the stated amounts where it has them. */
export function asUnblinded(pset: Pset): Pset {
  const unless = (stated: unknown, commitment: Uint8Array | undefined): Uint8Array | undefined =>
    stated === undefined ? commitment : undefined;
  return {
    ...pset,
    inputs: pset.inputs.map((input) => ({
      ...input,
      issuanceValueCommitment: unless(input.issuanceValue, input.issuanceValueCommitment),
      issuanceTokensCommitment: unless(input.issuanceTokens, input.issuanceTokensCommitment),
    })),
    outputs: pset.outputs.map((output) => ({
      ...output,
      valueCommitment: unless(output.amount, output.valueCommitment),
      assetCommitment: unless(output.asset, output.assetCommitment),
      ecdhKey: undefined,
    })),
  };
}
