import { attempt, TapwrightError } from '../bytes/error.ts';
import { isForeignText } from '../input/encoding.ts';
import { isJsonObject, readBinary, readJson, readText, readToken, textIn, type UserData } from '../input/user-data.ts';
import { psbtMagicOf } from '../psbt/magic.ts';
import { isVirtualPsbt } from '../taproot-assets/packet/marker.ts';
import type { Decoded, DecodeOptions, Decoder, Sample } from './kind.ts';
import { headerFits } from './layouts.ts';
import { qrMessageIn } from './qr-parts.ts';

interface Kind {
  /** A cheap look at the form, which decides whether the decoder is loaded and tried. */
  resembles(sample: Sample): boolean;
  load(): Promise<{ readonly decode: Decoder }>;
  /** A magic number or prefix leaves no doubt about the kind, so no other is tried after its refusal. */
  readonly final?: boolean;
}

const matches = (pattern: RegExp) => (sample: Sample) => pattern.test(sample.token ?? '');

function spells(test: (bytes: Uint8Array) => boolean): Kind['resembles'] {
  return (sample) => {
    const bytes = attempt(sample.bytes);
    return !(bytes instanceof TapwrightError) && test(bytes);
  };
}

const startsWith = (...magics: string[]) =>
  spells((bytes) => magics.some((magic) => String.fromCharCode(...bytes.subarray(0, magic.length)) === magic));
/** Its first TLV records are a one-byte version, of type 0, and the genesis, of type 2. */
const isAssetLeaf = (bytes: Uint8Array): boolean =>
  bytes.length > 100 && bytes[0] === 0 && bytes[1] === 1 && bytes[3] === 2;
const isHexOrBinary = ({ token }: Sample): boolean => token === undefined || /^(0x)?[0-9a-f]*$/i.test(token);
/** Not Base58 or Bech32 text, which base64 would read as well. */
const isSerialized = (sample: Sample): boolean =>
  isHexOrBinary(sample) || matches(/^\{|^(?=.*[+/=0OIl])(?=.*[a-z])(?=.*[A-Z])[\w+/=]+$/)(sample);

/** Extended keys, those of Bitcoinpay's mixnet, WIF keys, those of Stratis, and public keys. */
const KEY_FORMS = [
  /^[a-z](pub|prv)[1-9a-z]{100,115}$/i,
  /^Ls[1-9A-Za-z]{109}$/,
  /^[59KLc][1-9a-z]{49,52}$/i,
  /^(7|V[1-9A-Za-z])[1-9A-Za-z]{50}$/,
  /^(0[23]|04[0-9a-f]{64})[0-9a-f]{64}$/i,
];

const mayBeHeader = (bytes: Uint8Array): boolean => Object.values(headerFits(bytes)).some((fit) => fit !== 'no');

/** Those below 0xc0 that BIP 341 recommends, since no key or script starts with them. */
const LOW_LEAF_VERSIONS = [0x66, 0x7e, 0x80, 0x84, 0x96, 0x98, 0xba, 0xbc, 0xbe];

function mayBeControlBlock({ length, 0: first = 0 }: Uint8Array): boolean {
  const hasSize = length >= 33 && length <= 33 + 32 * 128 && length % 32 === 1;
  return hasSize && (first >= 0xc0 || LOW_LEAF_VERSIONS.includes(first & 0xfe));
}

/** In the order in which they are tried. When all that resemble the data refuse it, the first refusal stands. */
const KINDS: Readonly<Record<string, Kind>> = {
  'asset-address': {
    resembles: matches(/^tap(bc|tb|rt|sb)1/i),
    final: true,
    load: () => import('./kinds/asset-address.ts'),
  },
  'asset-proof': { resembles: startsWith('TAPF', 'TAPP'), final: true, load: () => import('./kinds/asset-proof.ts') },
  'asset-psbt': { resembles: spells(isVirtualPsbt), final: true, load: () => import('./kinds/asset-psbt.ts') },
  psbt: {
    resembles: spells((bytes) => psbtMagicOf(bytes) === 'psbt'),
    final: true,
    load: () => import('./kinds/psbt.ts'),
  },
  pset: {
    resembles: spells((bytes) => psbtMagicOf(bytes) === 'pset'),
    final: true,
    load: () => import('./kinds/psbt.ts'),
  },
  key: {
    resembles: (sample) => KEY_FORMS.some((form) => matches(form)(sample)),
    load: () => import('./kinds/key.ts'),
  },
  offer: { resembles: matches(/^[tr]?swap1/i), load: () => import('./kinds/offer.ts') },
  'ark-address': { resembles: matches(/^t?ark1[0-9a-z]{20,}$/i), load: () => import('./kinds/ark-address.ts') },
  address: {
    resembles: (sample) =>
      matches(/^[a-z]+:[^:?]*(\?|$)/i)(sample) || (matches(/^[0-9a-z]{14,400}$/i)(sample) && !isHexOrBinary(sample)),
    load: () => import('./kinds/address.ts'),
  },
  asset: { resembles: spells(isAssetLeaf), load: () => import('./kinds/asset-leaf.ts') },
  transaction: {
    resembles: (sample) => isSerialized(sample) && spells(({ length }) => length >= 10)(sample),
    load: () => import('./kinds/transaction.ts'),
  },
  block: { resembles: spells(({ length }) => length > 80), load: () => import('./kinds/block.ts') },
  header: { resembles: spells(mayBeHeader), load: () => import('./kinds/header.ts') },
  'control-block': {
    resembles: (sample) => isSerialized(sample) && spells(mayBeControlBlock)(sample),
    load: () => import('./kinds/control-block.ts'),
  },
  descriptor: { resembles: matches(/[(:]|^\[/), load: () => import('./kinds/descriptor.ts') },
  script: {
    // The magic of a stored taproot tree ends in an invalid opcode.
    resembles: (sample) => (isHexOrBinary(sample) && !startsWith('tree\xff')(sample)) || matches(/OP_/i)(sample),
    load: () => import('./kinds/script.ts'),
  },
};

/** The kinds of data that `decodeData` accepts as its `as` option. */
export const DATA_KINDS: readonly string[] = Object.keys(KINDS);

const SETTLE_HINT = `If you know what it is, say so with --as: ${DATA_KINDS.join(', ')}.`;

function sampleOf(data: UserData, options: DecodeOptions): Sample {
  const token = textIn(data) === undefined ? undefined : readToken(data);
  if (token === '') throw new TapwrightError('empty-input', 'The input is empty.');
  let read: Uint8Array | TapwrightError | undefined;
  const bytes = (): Uint8Array => {
    read ??= attempt(() => readBinary(token === undefined || token.includes('{') ? data : token));
    if (read instanceof TapwrightError) throw read;
    return read;
  };
  return { data, token, bytes, options };
}

/** A refusal that only says "not my kind" gives way to one that says what is wrong. */
const isTelling = ({ code }: TapwrightError): boolean => code !== 'unrecognised-data';

/** The data has the layout of this kind on some chain, and is damaged. */
const isSure = ({ details }: TapwrightError): boolean => details.chain !== undefined;

async function decodeSample(sample: Sample): Promise<Decoded> {
  const { data, options } = sample;
  if (options.as !== undefined) {
    const kind = Object.hasOwn(KINDS, options.as) ? KINDS[options.as] : undefined;
    if (!kind) throw new TapwrightError('unknown-kind', 'No kind of data has that name.', { hint: SETTLE_HINT });
    return (await kind.load()).decode(sample);
  }
  if (/^(0x)?[0-9a-f]{64}$/i.test(sample.token ?? '')) {
    throw new TapwrightError('ambiguous-data', '32 bytes could be an id, a hash, a key or a script.', {
      hint: SETTLE_HINT,
    });
  }
  const refusals: TapwrightError[] = [];
  for (const [name, kind] of Object.entries(KINDS)) {
    // Nearly any bytes are a script.
    if (!kind.resembles(sample) || (name === 'script' && refusals.some(isSure))) continue;
    try {
      return await (await kind.load()).decode(sample);
    } catch (error) {
      if (!(error instanceof TapwrightError) || kind.final) throw error;
      refusals.push(error);
    }
  }
  if (/^[0-9a-f]{16}/i.test(sample.token ?? '')) sample.bytes();
  if (typeof data !== 'string' && isForeignText(data)) readText(data);
  const telling =
    refusals.findLast(isSure) ??
    refusals.find(({ code }) => code === 'invalid-control-block') ??
    refusals.find(isTelling) ??
    new TapwrightError('unrecognised-data', 'The data is of no kind that tapwright knows.');
  throw new TapwrightError(telling.code, telling.message, { hint: SETTLE_HINT, ...telling.details });
}

/** The address in a JSON reply: `encoded` from tapcli, and `address` or the bare `result` from a node. */
function addressInReply({ data, token }: Sample): string | undefined {
  let value = token?.startsWith('{') ? attempt(() => readJson(data)) : undefined;
  while (isJsonObject(value) && !('txid' in value)) value = value.result ?? value.encoded ?? value.address;
  return typeof value === 'string' && /^\w{14,2000}$/.test(value) && /[^0-9a-fx]/i.test(value) ? value : undefined;
}

/**
 * Identifies and explains a transaction, block, PSBT, PSET, address, URI, key, script, descriptor or wallet file. It
 * shows only the public part of a private key.
 *
 * Set `as` where the kind is ambiguous. Without it, 32 bytes throw `ambiguous-data`, and bytes that start like a
 * transaction or end in a truncated push are not read as a script.
 */
export async function decodeData(data: UserData, options: DecodeOptions = {}): Promise<Decoded> {
  const message = await qrMessageIn(data);
  return message
    ? (await import('./qr-message.ts')).decodeQrMessage(message, options, decodeBare)
    : decodeBare(data, options);
}

async function decodeBare(data: UserData, options: DecodeOptions): Promise<Decoded> {
  const sample = sampleOf(data, options);
  const otherKinds = () => import('../wallet-files/other-kinds.ts');
  try {
    const decoded = await decodeSample(sample);
    // A row of listunspent has a descriptor too.
    const mayBeCoins = decoded.format === 'core' && options.as === undefined;
    if (!mayBeCoins || !(await otherKinds()).isJsonCoinList(data)) return decoded;
    throw new TapwrightError('unrecognised-data', 'This is a list of coins.');
  } catch (error) {
    if (!(error instanceof TapwrightError) || error.code === 'limit-exceeded') throw error;
    const address = addressInReply(sample);
    if (address !== undefined) return decodeBare(address, options);
    const other = options.as === undefined ? (await otherKinds()).otherKindOf(data) : undefined;
    // These have no script, but they are read here, and their own reader has said what is wrong.
    throw other && !['ark', 'taproot-asset', 'silent-payment'].includes(String(other.details.kind)) ? other : error;
  }
}
