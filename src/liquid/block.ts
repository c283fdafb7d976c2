import { checkInteger, TapwrightError, within } from '../bytes/error.ts';
import { hash256 } from '../bytes/hash.ts';
import type { BlockHash } from '../bytes/ids.ts';
import { type Reader, readAll } from '../bytes/reader.ts';
import { ownBytes } from '../bytes/text.ts';
import { type Writer, writeAll } from '../bytes/writer.ts';
import type { Block } from '../chain/shapes.ts';
import type { LiquidTransaction } from './shapes.ts';

interface BlockSigners {
  readonly signBlockScript: Uint8Array;
  /** The most bytes that a block's witness may take. */
  readonly witnessLimit: number;
}

/**
 * The rules of a dynamic federation. A header holds them in full at the start of an epoch, and in compact form
 * otherwise.
 */
export type FederationParameters =
  | { readonly kind: 'null' }
  | (BlockSigners & { readonly kind: 'compact'; readonly elidedRoot: Uint8Array })
  | (BlockSigners & {
      readonly kind: 'full';
      readonly fedpegProgram: Uint8Array;
      readonly fedpegScript: Uint8Array;
      /** On Liquid, the keys that authorize peg-outs. */
      readonly extensionSpace: readonly Uint8Array[];
    });

/**
 * The federation's signatures on a block, which replace Bitcoin's proof of work. The block hash does not cover
 * `solution` or `witness`.
 */
export type BlockProof =
  | { readonly kind: 'signed'; readonly challenge: Uint8Array; readonly solution: Uint8Array }
  | {
      readonly kind: 'dynafed';
      readonly current: FederationParameters;
      readonly proposed: FederationParameters;
      readonly witness: readonly Uint8Array[];
    };

/** The header of a block on Liquid. */
export interface LiquidBlockHeader {
  /** Without the top bit, which on the wire marks a dynamic federation's header. */
  readonly version: number;
  readonly previous: BlockHash;
  readonly merkleRoot: Uint8Array;
  readonly time: number;
  readonly height: number;
  readonly proof: BlockProof;
}

/** A block on Liquid, as `decodeBlock` returns it. */
export interface LiquidBlock extends Block<LiquidTransaction> {
  readonly header: LiquidBlockHeader;
}

const DYNAFED_BIT = 0x8000_0000;
/** By the byte that opens them. */
const PARAMETER_KINDS = ['null', 'compact', 'full'] as const;

function readParameters(reader: Reader): FederationParameters {
  const { offset } = reader;
  const kind = PARAMETER_KINDS[reader.u8()];
  if (kind === undefined) {
    const message = `The federation parameters at offset ${offset} are of an unknown kind.`;
    throw new TapwrightError('invalid-federation-parameters', message, { offset });
  }
  if (kind === 'null') return { kind };
  const signers = { signBlockScript: reader.varBytes(), witnessLimit: reader.u32() };
  if (kind === 'compact') return { kind, ...signers, elidedRoot: reader.bytes(32) };
  const [fedpegProgram, fedpegScript] = [reader.varBytes(), reader.varBytes()];
  return { kind, ...signers, fedpegProgram, fedpegScript, extensionSpace: reader.stack() };
}

function writeParameters(writer: Writer, parameters: FederationParameters): void {
  writer.u8(PARAMETER_KINDS.indexOf(parameters.kind));
  if (parameters.kind === 'null') return;
  writer.varBytes(parameters.signBlockScript).u32(parameters.witnessLimit);
  if (parameters.kind === 'compact') writer.fixed(parameters.elidedRoot, 32, 'An elided root');
  else writer.varBytes(parameters.fedpegProgram).varBytes(parameters.fedpegScript).stack(parameters.extensionSpace);
}

export function readLiquidHeader(reader: Reader): LiquidBlockHeader {
  const version = reader.u32();
  return {
    version: version % DYNAFED_BIT,
    previous: reader.bytes(32) as BlockHash,
    merkleRoot: reader.bytes(32),
    time: reader.u32(),
    height: reader.u32(),
    proof:
      version < DYNAFED_BIT
        ? { kind: 'signed', challenge: reader.varBytes(), solution: reader.varBytes() }
        : {
            kind: 'dynafed',
            current: readParameters(reader),
            proposed: readParameters(reader),
            witness: reader.stack(),
          },
  };
}

function writeHashedPart(writer: Writer, header: LiquidBlockHeader): void {
  const { proof } = header;
  const version = checkInteger(header.version, 0, DYNAFED_BIT - 1, 'A block version');
  writer.u32(proof.kind === 'dynafed' ? version + DYNAFED_BIT : version);
  writer.fixed(header.previous, 32, 'A block hash').fixed(header.merkleRoot, 32, 'A merkle root');
  writer.u32(header.time).u32(header.height);
  if (proof.kind === 'signed') writer.varBytes(proof.challenge);
  else for (const parameters of [proof.current, proof.proposed]) writeParameters(writer, parameters);
}

export function writeLiquidHeader(writer: Writer, header: LiquidBlockHeader): void {
  writeHashedPart(writer, header);
  if (header.proof.kind === 'signed') writer.varBytes(header.proof.solution);
  else writer.stack(header.proof.witness);
}

/**
 * Decodes a Liquid block header from bytes or hex. The header must be signed and have a height, as Liquid's are. Its
 * signatures are not checked.
 */
export function decodeLiquidHeader(data: Uint8Array | string): LiquidBlockHeader {
  return within('Block header', {}, () => readAll(ownBytes(data), readLiquidHeader));
}

/** Serializes a Liquid block header, including its signatures. */
export function encodeLiquidHeader(header: LiquidBlockHeader): Uint8Array {
  return writeAll((writer) => writeLiquidHeader(writer, header));
}

/** Returns the block hash of a Liquid header. */
export function liquidHeaderHash(header: LiquidBlockHeader): BlockHash {
  return hash256(writeAll((writer) => writeHashedPart(writer, header))) as BlockHash;
}
