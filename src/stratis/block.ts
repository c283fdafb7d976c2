import { type BlockHeader, encodeHeader, headerHash } from '../bitcoin/index.ts';
import { attempt, type BlockHash, concatBytes, type HashFunction, TapwrightError } from '../bytes/index.ts';
import type { Block, Network } from '../chain/index.ts';
import type { Verdict } from '../interpreter/index.ts';
import { decodeEcdsaSignature, type EcdsaSignature, hasLowS, SIGHASH, verifyEcdsa } from '../keys/index.ts';
import { classifyScript, OP, scriptInstructions } from '../script/index.ts';
import { isCoinstake, type StratisTransaction } from './transaction.ts';

/** A Stratis block, which ends with its staker's signature. */
export interface StratisBlock extends Block<StratisTransaction> {
  readonly header: BlockHeader;
  /** The staker's signature of the block hash, in DER. Empty under proof of work. */
  readonly signature: Uint8Array;
}

const FIRST_SHA256_VERSION = 7;

/**
 * Computes the hash of a Stratis header. A header before version 7 needs `x13`, and its hash is undefined without it.
 */
export function stratisHeaderHash(header: BlockHeader, x13?: HashFunction): BlockHash | undefined {
  if (header.version >= FIRST_SHA256_VERSION) return headerHash(header);
  if (!x13) return undefined;
  const digest = x13(encodeHeader(header));
  if (digest instanceof Uint8Array && (digest.length === 32 || digest.length === 64)) {
    return Uint8Array.from(digest.subarray(0, 32)) as BlockHash;
  }
  throw new TapwrightError('wrong-length', 'The X13 function must return 32 or 64 bytes.');
}

/** Returns the coinstake of a proof-of-stake block, or undefined for a proof-of-work block. */
export function coinstakeOf(block: StratisBlock): StratisTransaction | undefined {
  const [, second] = block.transactions;
  return second && isCoinstake(second) ? second : undefined;
}

/** The coinstake's second output pays the key, or under cold staking names it after OP_RETURN. */
function stakerKey({ outputs: [, staked] }: StratisTransaction): Uint8Array | undefined {
  if (!staked) return undefined;
  const template = classifyScript(staked.script);
  if (template.type === 'p2pk') return template.key;
  const [first, push, extra] = scriptInstructions(staked.script);
  return first?.opcode === OP.RETURN && !extra && push?.data?.length === 33 ? push.data : undefined;
}

/** Strict DER as in BIP 66, but with no sighash byte. */
function readSignature(der: Uint8Array): EcdsaSignature | undefined {
  const signature = attempt(() => decodeEcdsaSignature(concatBytes(der, Uint8Array.of(SIGHASH.ALL))));
  return signature instanceof TapwrightError ? undefined : signature;
}

/**
 * Verifies the staker's signature, which must be strict DER with a low S. A proof-of-work block must have no signature.
 * The verdict is `undetermined` if the block's hash needs X13. It does not check the proof of stake itself.
 */
export function verifyBlockSignature(block: StratisBlock, network: Network<StratisTransaction, StratisBlock>): Verdict {
  const coinstake = coinstakeOf(block);
  if (!coinstake) return block.signature.length === 0 ? 'valid' : 'invalid';
  const [key, signature] = [stakerKey(coinstake), readSignature(block.signature)];
  if (!key || !signature || !hasLowS(signature)) return 'invalid';
  const hash = network.chain.blockHash(block);
  if (!hash) return 'undetermined';
  return verifyEcdsa(hash, key, signature, network.curve) ? 'valid' : 'invalid';
}
