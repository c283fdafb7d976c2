// Tells from a few bytes which chain's layout data has, without loading any chain's code.

/** `maybe` earns a chain a try. `surely` also makes its refusal the one to report. */
type Fit = 'no' | 'maybe' | 'surely';

/** By chain name. */
export type Fits = Readonly<Record<string, Fit>>;

const OUTPOINT_SIZE = 36;
const HEADER_SIZE = 80;
const BITCOINPAY_HEADER_SIZE = 282;
/** The time of the Stratis genesis block, and before any of Bitcoinpay's. */
export const EARLIEST_TIME = 1_470_467_000;
/** The time of every Elements genesis block. */
const EARLIEST_ELEMENTS_TIME = 1_296_688_602;
const ALL_ONES = 0xffff_ffff;

const grade = (maybe: boolean, surely: boolean): Fit => (maybe ? (surely ? 'surely' : 'maybe') : 'no');
const isZero = (bytes: Uint8Array): boolean => bytes.every((byte) => byte === 0);

/** NaN past the end, which fails every comparison. */
function u32At(bytes: Uint8Array, at: number): number {
  return at + 4 <= bytes.length ? new DataView(bytes.buffer, bytes.byteOffset + at).getUint32(0, true) : Number.NaN;
}

function afterCount(bytes: Uint8Array, at: number): number {
  return at + (bytes[at] === 0xfd ? 3 : bytes[at] === 0xfe ? 5 : 1);
}

/** Past the marker of BIP 144, if there is one. */
function afterMarker(bytes: Uint8Array, at: number): number {
  return bytes[at] === 0 && bytes[at + 1] === 1 ? at + 2 : at;
}

/** Whether a count and a likely outpoint stand at `at`. Liquid keeps flags in the index's top two bits. */
function hasInputsAt(bytes: Uint8Array, at: number): boolean {
  const index = u32At(bytes, afterCount(bytes, at) + 32);
  return bytes[at] !== 0 && (index === ALL_ONES || index % 2 ** 30 < 0x1_0000);
}

function hasCoinbaseAt(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === 1 && isZero(bytes.subarray(at + 1, at + 33)) && u32At(bytes, at + 33) === ALL_ONES;
}

/** Bitcoin's inputs follow the version, Liquid's a flag byte after it. */
function hasEarlierLayout(tx: Uint8Array): boolean {
  return hasInputsAt(tx, afterMarker(tx, 4)) || ((tx[4] === 0 || tx[4] === 1) && hasInputsAt(tx, 5));
}

function stratisTransaction(tx: Uint8Array): Fit {
  const version = u32At(tx, 0);
  return grade(
    version > 0 && version <= 0xff && hasInputsAt(tx, afterMarker(tx, 8)),
    u32At(tx, 4) >= EARLIEST_TIME && (hasCoinbaseAt(tx, 8) || !hasEarlierLayout(tx)),
  );
}

/** A usual sequence stands where Bitcoin has a script's length, and would be an impossible one. */
function bitcoinpayTransaction(tx: Uint8Array): Fit {
  const [version, zero, form, alsoZero] = tx;
  return grade(
    version !== 0 && zero === 0 && (form === 0 || form === 1) && alsoZero === 0 && hasInputsAt(tx, 4),
    form === 1 || u32At(tx, afterCount(tx, 4) + OUTPOINT_SIZE) >= ALL_ONES - 2,
  );
}

export function transactionFits(tx: Uint8Array): Fits {
  return { stratis: stratisTransaction(tx), bitcoinpay: bitcoinpayTransaction(tx) };
}

/** A version 0 PSBT starts with its unsigned transaction, under the key 00. */
export function psbtFits(psbt: Uint8Array): Fits {
  const start = psbt[5] === 1 && psbt[6] === 0 ? afterCount(psbt, 7) : psbt.length;
  return transactionFits(psbt.subarray(start));
}

/** Miners leave the state root zero. After it stand a compact target, the time, the nonce and the algorithm. */
function startsWithBitcoinpayHeader(bytes: Uint8Array): boolean {
  const [targetSize = 0, algorithm = 0xff] = [bytes[103], bytes[112]];
  const hasTarget = targetSize > 0 && targetSize <= 32;
  return (
    bytes[1] === 0 &&
    isZero(bytes.subarray(68, 100)) &&
    hasTarget &&
    u32At(bytes, 104) >= EARLIEST_TIME &&
    algorithm <= 6
  );
}

/** Version 1 or one of BIP 9, whose top bit marks a dynamic federation; then, after the hashes, a time and a height. */
function startsWithLiquidHeader(bytes: Uint8Array): boolean {
  const version = u32At(bytes, 0) % 2 ** 31;
  const hasVersion = version === 1 || (version >>> 29 === 1 && version % 0x100 < 0x10);
  return hasVersion && u32At(bytes, 68) >= EARLIEST_ELEMENTS_TIME && u32At(bytes, 72) < 2 ** 28;
}

/** A Stratis header has Bitcoin's layout, so only its name can choose it. */
export function headerFits(header: Uint8Array): Fits {
  return {
    bitcoin: grade(header.length === HEADER_SIZE, false),
    liquid: grade(startsWithLiquidHeader(header), false),
    stratis: 'no',
    bitcoinpay: grade(header.length === BITCOINPAY_HEADER_SIZE, startsWithBitcoinpayHeader(header)),
  };
}

export function blockFits(block: Uint8Array): Fits {
  const first = block.subarray(afterCount(block, HEADER_SIZE));
  const afterParents = BITCOINPAY_HEADER_SIZE + 1 + 32 * (block[BITCOINPAY_HEADER_SIZE] ?? 0);
  const hasHeader = startsWithBitcoinpayHeader(block) && block.length !== BITCOINPAY_HEADER_SIZE;
  const hasTransaction = bitcoinpayTransaction(block.subarray(afterCount(block, afterParents))) !== 'no';
  return {
    bitcoin: grade(true, hasCoinbaseAt(first, afterMarker(first, 4))),
    stratis: grade(stratisTransaction(first) !== 'no', hasCoinbaseAt(first, 8)),
    bitcoinpay: grade(hasHeader || hasTransaction, hasHeader),
  };
}

/** Base58's first character and length follow from the version bytes. */
export function addressFits(text: string): Fits {
  return {
    stratis: grade(/^[SsT]\w{33}$/.test(text), false),
    bitcoinpay: grade(/^[NRTX]\w{34}$/.test(text), true),
  };
}
