import { concatBytes, equalBytes } from '../bytes/bytes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import { readAll } from '../bytes/reader.ts';
import { writeAll } from '../bytes/writer.ts';
import type { Network } from '../chain/chain.ts';
import { unblindUsualOutput } from '../liquid/confidential/unblind.ts';
import { asLiquidNetwork, type LiquidNetwork } from '../liquid/network.ts';
import { explicitAmountOf } from '../liquid/output.ts';
import type { LiquidOutput, LiquidTransaction } from '../liquid/shapes.ts';
import { scriptPushes } from '../script/instructions.ts';
import { OP } from '../script/opcodes.ts';
import { depositKeyOf } from './blinding.ts';
import { type Deposit, findDeposits } from './deposit.ts';
import { createOffer, type Offer } from './offer.ts';
import { readTerms, VERSIONS, versionOf, writeTerms } from './terms-codec.ts';

// Nodes relay 80 bytes of data an output, which two asset ids and a payee would overrun. So the deposit itself says
// what is given, and the policy asset is implied. A part is: "tws", the version and the part's number in four bits
// each, the first two bytes of the contract's output key, and a piece of the terms.

const MAGIC = /* @__PURE__ */ Uint8Array.of(0x74, 0x77, 0x73);
const HEADER_SIZE = 6;
const PIECE_SIZE = 80 - HEADER_SIZE;

/** Each try costs a curve operation, and anyone can write a transaction. */
const MAX_TRIES = 256;

const tagOf = (script: Uint8Array): Uint8Array => script.subarray(2, 4);
const header = (version: number, part: number, tag: Uint8Array): Uint8Array =>
  concatBytes(MAGIC, Uint8Array.of((version << 4) | part), tag);

/**
 * Returns the data that makes an offer public. Put each item in its own OP_RETURN output of the deposit transaction.
 * There may be two items if the offer is confidential or wants an issued asset.
 */
export function announceOffer(offer: Offer): Uint8Array[] {
  const terms = writeAll((writer) => writeTerms(writer, offer, offer.network.policyAsset));
  return [terms.subarray(0, PIECE_SIZE), terms.subarray(PIECE_SIZE)]
    .filter((piece) => piece.length > 0)
    .map((piece, part) => concatBytes(header(versionOf(offer), part, tagOf(offer.output.script)), piece));
}

function partsIn({ script }: LiquidOutput): Uint8Array[] {
  const pushes = script[0] === OP.RETURN ? scriptPushes(script.subarray(1)) : undefined;
  return pushes?.filter((data) => equalBytes(data.subarray(0, MAGIC.length), MAGIC)) ?? [];
}

/** Every way to join the parts that carry a tag. Wallets may reorder outputs, and two offers may share a tag. */
function* joinedTerms(parts: readonly Uint8Array[], tag: Uint8Array, version: number): Generator<Uint8Array> {
  const pieces = (part: number): Uint8Array[] => {
    const wanted = header(version, part, tag);
    return parts
      .filter((data) => equalBytes(data.subarray(0, HEADER_SIZE), wanted))
      .map((data) => data.subarray(HEADER_SIZE));
  };
  for (const first of pieces(0)) {
    yield first;
    if (first.length === PIECE_SIZE) yield* pieces(1).map((second) => concatBytes(first, second));
  }
}

/** The offer, if these terms and what the output holds give the output's own script. */
function offerAt(output: LiquidOutput, data: Uint8Array, version: number, network: LiquidNetwork): Offer | undefined {
  const offer = attempt(() => {
    const terms = readAll(data, (reader) => readTerms(reader, version, network.policyAsset));
    const give = terms.payeeBlindingKey
      ? unblindUsualOutput(output, depositKeyOf({ ...terms, network }), network)
      : explicitAmountOf(output);
    return give && createOffer({ ...terms, give, to: terms.payee }, network);
  });
  return offer instanceof TapwrightError || !offer || !equalBytes(offer.output.script, output.script)
    ? undefined
    : offer;
}

function* candidates(tx: LiquidTransaction): Generator<[LiquidOutput, Uint8Array, number]> {
  const parts = tx.outputs.flatMap(partsIn);
  for (const output of parts.length > 0 ? tx.outputs : []) {
    for (const version of VERSIONS) {
      for (const terms of joinedTerms(parts, tagOf(output.script), version)) yield [output, terms, version];
    }
  }
}

/**
 * Returns the deposits of the offers that a transaction announces. Each offer is rebuilt and checked against its
 * deposit's script, so a false announcement is ignored. At most 256 candidates are tried for one transaction.
 */
export function findAnnouncedDeposits(tx: LiquidTransaction, network: Network): Deposit[] {
  const liquid = asLiquidNetwork(network);
  const offers = new Map<string, Offer>();
  let tries = 0;
  for (const [output, terms, version] of candidates(tx)) {
    if (++tries > MAX_TRIES) break;
    const offer = offerAt(output, terms, version, liquid);
    if (offer) offers.set(offer.address, offer);
  }
  return [...offers.values()].flatMap((offer) => findDeposits(tx, offer));
}
