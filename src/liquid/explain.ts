import { addressOf } from '../address/address.ts';
import { bitcoinNetworks } from '../bitcoin/networks.ts';
import { equalBytes } from '../bytes/bytes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import { virtualSize } from '../bytes/fee-rate.ts';
import { formatId } from '../bytes/ids.ts';
import type { JsonObject } from '../bytes/json.ts';
import { toHex } from '../bytes/text.ts';
import { totalsByAsset } from './asset-balance.ts';
import type { FederationParameters, LiquidBlockHeader } from './block.ts';
import { readProofHeader } from './confidential/proof-header.ts';
import type { LiquidValue } from './fields.ts';
import { isReissuance, issuanceIds } from './issuance.ts';
import { explicitAmountOf, isFeeOutput, leastValue, outputBlinding } from './output.ts';
import { decodePeginWitness, pegoutOf } from './peg.ts';
import type { LiquidInput, LiquidOutput, LiquidTransaction } from './shapes.ts';
import { discountWeight } from './weight.ts';

// Liquid's own fields, ready for JSON: amounts are decimal strings, bytes are hex, and ids are in display order.

type ValueExplanation = {
  readonly value?: string;
  readonly valueCommitment?: string;
  /** What the range proof claims of a hidden value. */
  readonly minValue?: string;
  readonly maxValue?: string | undefined;
};

type LiquidInputExplanation = {
  readonly issuance?: {
    readonly kind: 'issuance' | 'reissuance';
    readonly asset: string;
    readonly token: string;
    readonly entropy: string;
    readonly contractHash: string | undefined;
    readonly amount: ValueExplanation | undefined;
    readonly tokens: ValueExplanation | undefined;
  };
  readonly pegin?:
    | { readonly value: string; readonly asset: string; readonly parentGenesis: string; readonly claimScript: string }
    | { readonly error: string };
};

type LiquidOutputExplanation = ValueExplanation & {
  readonly blinding: ReturnType<typeof outputBlinding>;
  readonly isFee: boolean;
  readonly asset: string | undefined;
  readonly assetCommitment: string | undefined;
  readonly nonce: string | undefined;
  readonly pegout?: {
    readonly parentGenesis: string;
    readonly scriptPubKey: string;
    /** When the parent is one of Bitcoin's networks. */
    readonly address: string | undefined;
    readonly extraData: readonly string[];
  };
};

type LiquidTransactionExplanation = {
  readonly discountWeight: number;
  readonly discountVsize: number;
  /** One for each asset that a fee output pays. */
  readonly fees: readonly { readonly asset: string; readonly value: string }[];
  readonly inputs: readonly LiquidInputExplanation[];
  readonly outputs: readonly LiquidOutputExplanation[];
};

function explainValue(value: LiquidValue, rangeProof: Uint8Array): ValueExplanation | undefined {
  if (value.kind !== 'confidential') return value.kind === 'null' ? undefined : { value: String(value.amount) };
  const header = readProofHeader(rangeProof);
  const range = header && { minValue: String(header.minValue), maxValue: String(header.maxValue) };
  return { valueCommitment: toHex(value.commitment), ...range };
}

function explainIssuance(input: LiquidInput): LiquidInputExplanation['issuance'] {
  const { issuance } = input;
  const ids = issuanceIds(input);
  if (!issuance || !ids) return undefined;
  return {
    kind: isReissuance(issuance) ? 'reissuance' : 'issuance',
    asset: formatId(ids.asset),
    token: formatId(ids.token),
    entropy: formatId(ids.entropy),
    contractHash: isReissuance(issuance) ? undefined : formatId(issuance.entropy),
    amount: explainValue(issuance.amount, input.issuanceRangeProof),
    tokens: explainValue(issuance.tokens, input.tokenRangeProof),
  };
}

function explainPegin(input: LiquidInput): LiquidInputExplanation['pegin'] {
  if (!input.isPegin) return undefined;
  const pegin = attempt(() => decodePeginWitness(input.peginWitness));
  if (pegin instanceof TapwrightError) return { error: pegin.message };
  return {
    value: String(pegin.amount),
    asset: formatId(pegin.asset),
    parentGenesis: formatId(pegin.parentGenesisHash),
    claimScript: toHex(pegin.claimScript),
  };
}

function explainPegout(script: Uint8Array): LiquidOutputExplanation['pegout'] {
  const pegout = pegoutOf(script);
  if (!pegout) return undefined;
  const parent = bitcoinNetworks.find(({ genesisHash }) => equalBytes(genesisHash, pegout.parentGenesisHash));
  return {
    parentGenesis: formatId(pegout.parentGenesisHash),
    scriptPubKey: toHex(pegout.script),
    address: parent && addressOf(pegout.script, parent),
    extraData: pegout.extraData.map(toHex),
  };
}

function explainLiquidOutput(output: LiquidOutput): LiquidOutputExplanation {
  const { asset, value, nonce } = output;
  return {
    blinding: outputBlinding(output),
    isFee: isFeeOutput(output),
    asset: asset.kind === 'explicit' ? formatId(asset.id) : undefined,
    assetCommitment: asset.kind === 'confidential' ? toHex(asset.commitment) : undefined,
    ...explainValue(value, output.rangeProof),
    ...(value.kind === 'confidential' && { minValue: String(leastValue(output)) }),
    nonce: nonce.kind === 'null' ? undefined : toHex(nonce.kind === 'explicit' ? nonce.bytes : nonce.commitment),
    pegout: explainPegout(output.script),
  };
}

/** Inputs and outputs are in the transaction's order, to be merged with what all chains have. */
export function explainLiquidTransaction(tx: LiquidTransaction): LiquidTransactionExplanation {
  const fees = totalsByAsset(tx.outputs.filter(isFeeOutput).flatMap((output) => explicitAmountOf(output) ?? []));
  const weight = discountWeight(tx);
  return {
    discountWeight: weight,
    discountVsize: virtualSize(weight),
    fees: [...fees].map(([asset, value]) => ({ asset, value: String(value) })),
    inputs: tx.inputs.map((input) => ({ issuance: explainIssuance(input), pegin: explainPegin(input) })),
    outputs: tx.outputs.map(explainLiquidOutput),
  };
}

function explainParameters(parameters: FederationParameters): JsonObject {
  if (parameters.kind === 'null') return { kind: 'null' };
  const { kind, witnessLimit } = parameters;
  const signers = { kind, signBlockScript: toHex(parameters.signBlockScript), witnessLimit };
  if (kind === 'compact') return { ...signers, elidedRoot: formatId(parameters.elidedRoot) };
  return {
    ...signers,
    fedpegProgram: toHex(parameters.fedpegProgram),
    fedpegScript: toHex(parameters.fedpegScript),
    extensionSpace: parameters.extensionSpace.map(toHex),
  };
}

export function explainLiquidHeader({
  version,
  previous,
  merkleRoot,
  time,
  height,
  proof,
}: LiquidBlockHeader): JsonObject {
  const signing: JsonObject =
    proof.kind === 'signed'
      ? { challenge: toHex(proof.challenge), solution: toHex(proof.solution) }
      : {
          current: explainParameters(proof.current),
          proposed: explainParameters(proof.proposed),
          witness: proof.witness.map(toHex),
        };
  const place = { version, previous: formatId(previous), merkleRoot: formatId(merkleRoot), time, height };
  return { ...place, proof: { kind: proof.kind, ...signing } };
}
