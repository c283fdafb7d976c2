import { checkLength, EMPTY } from '../bytes/bytes.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import type { BlockHash } from '../bytes/ids.ts';
import { Reader } from '../bytes/reader.ts';
import { Writer } from '../bytes/writer.ts';
import { scriptInstructions } from '../script/instructions.ts';
import { OP } from '../script/opcodes.ts';
import { nullDataScript } from '../script/templates.ts';
import type { AssetId } from './fields.ts';
import { type AssetAmount, explicitOutput } from './output.ts';
import type { LiquidInput, LiquidOutput } from './shapes.ts';

/** A claim of coins that were paid to the federation on the parent chain. */
export interface Pegin extends AssetAmount {
  readonly parentGenesisHash: BlockHash;
  /** The script that the input must satisfy, in place of a spent output's scriptPubKey. */
  readonly claimScript: Uint8Array;
  /** The parent chain's transaction, serialized without witnesses. */
  readonly parentTransaction: Uint8Array;
  /** The Merkle proof that this transaction is in a block, from `gettxoutproof`. */
  readonly merkleProof: Uint8Array;
}

/** A request that the federation pay `script` on the parent chain. */
export interface Pegout {
  readonly parentGenesisHash: BlockHash;
  readonly script: Uint8Array;
  /** On Liquid, the key behind `script` and the proof that it is authorized (PAK). */
  readonly extraData: readonly Uint8Array[];
}

const PEGIN_ITEMS = 6;

/** Decodes an input's peg-in witness. It does not check that the deposit happened on the parent chain. */
export function decodePeginWitness(witness: readonly Uint8Array[]): Pegin {
  if (witness.length !== PEGIN_ITEMS) {
    const message = `A peg-in witness has ${PEGIN_ITEMS} items, not ${witness.length}.`;
    throw new TapwrightError('invalid-pegin-witness', message);
  }
  const item = (index: number): Uint8Array => witness[index] ?? EMPTY;
  return within('Peg-in witness', {}, () => ({
    // Elements reads eight bytes, and ignores any that follow.
    amount: new Reader(item(0)).u64(),
    asset: checkLength(item(1), 32, 'The asset id') as AssetId,
    parentGenesisHash: checkLength(item(2), 32, 'The genesis hash') as BlockHash,
    claimScript: item(3),
    parentTransaction: item(4),
    merkleProof: item(5),
  }));
}

/** Encodes a claim as the items of an input's `peginWitness`. */
export function encodePeginWitness(pegin: Pegin): Uint8Array[] {
  return [
    new Writer().u64(pegin.amount).finish(),
    checkLength(pegin.asset, 32, 'An asset id'),
    checkLength(pegin.parentGenesisHash, 32, 'A genesis hash'),
    pegin.claimScript,
    pegin.parentTransaction,
    pegin.merkleProof,
  ];
}

/** Returns the output that a peg-in input is treated as spending, for sighashes, scripts and the balance. */
export function peginOutput(input: Pick<LiquidInput, 'peginWitness'>): LiquidOutput {
  const pegin = decodePeginWitness(input.peginWitness);
  return explicitOutput(pegin.claimScript, pegin);
}

/** Builds the OP_RETURN script of a peg-out. It does not check that the federation would pay, as `fundPegout` does. */
export function pegoutScript(pegout: Pegout): Uint8Array {
  const { parentGenesisHash, script, extraData } = pegout;
  return nullDataScript(checkLength(parentGenesisHash, 32, 'A genesis hash'), script, ...extraData);
}

/**
 * Reads the peg-out that a scriptPubKey requests, whatever its parent chain. Returns undefined for any other script.
 */
export function pegoutOf(outputScript: Uint8Array): Pegout | undefined {
  if (outputScript[0] !== OP.RETURN) return undefined;
  // Elements stops reading at a push that is cut short, and accepts what came before.
  const instructions = scriptInstructions(outputScript.subarray(1)).filter(({ truncated }) => !truncated);
  const pushes = instructions.map(({ data }) => data);
  if (!pushes.every((data) => data !== undefined)) return undefined;
  const [genesis, script, ...extraData] = pushes;
  return genesis?.length === 32 && script ? { parentGenesisHash: genesis as BlockHash, script, extraData } : undefined;
}
