import { concatBytes, equalBytes, startsWithBytes } from '../bytes/bytes.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import { Reader, readAll } from '../bytes/reader.ts';
import { utf8Bytes } from '../bytes/text.ts';
import { writeAll } from '../bytes/writer.ts';
import type { Network } from '../chain/chain.ts';
import { type PublicKey, parsePublicKey } from '../keys/public-key.ts';
import type { PsbtEntry, PsbtMap } from '../psbt/psbt.ts';
import { encodeSequence, type RelativeLock } from '../script/locktime.ts';
import { encodeScriptNumber } from '../script/number.ts';
import { decodeDelay } from './delay.ts';
import { checkLeafCount } from './vtxo-script.ts';

/**
 * The fields that Ark adds to a PSBT input, under key type 222. They are stored among the input's unknown entries, so
 * every PSBT role keeps them.
 */
export interface ArkFields {
  /** All tapscripts of the spent VTXO, from which the server checks its terms. */
  readonly tapscripts?: readonly Uint8Array[] | undefined;
  /** The stack that the closure's condition runs on, with the top item last. */
  readonly conditionWitness?: readonly Uint8Array[] | undefined;
  /** In a batch's tree: when the server may sweep the spent output. */
  readonly expiry?: RelativeLock | undefined;
  /** In a batch's tree: the MuSig2 participants of the spent output. */
  readonly cosigners?: readonly PublicKey[] | undefined;
}

const ARK_TYPE = 222;
export const TAPSCRIPT_VERSION = 0xc0;

const keyOf = (name: string): Uint8Array => concatBytes(Uint8Array.of(ARK_TYPE), utf8Bytes(name));

/**
 * Packs a list of tapscripts into one value, in the layout of BIP 371's tree. The depths are the ones that the server
 * writes. They do not describe the VTXO's real tree, and readers ignore them.
 */
export function encodeTapscripts(tapscripts: readonly Uint8Array[]): Uint8Array {
  return writeAll((writer) => {
    for (const [at, script] of tapscripts.entries()) {
      const depth = Math.min(at + 1, tapscripts.length - 1);
      writer
        .u8(depth & 0xff)
        .u8(TAPSCRIPT_VERSION)
        .varBytes(script);
    }
  });
}

/** Unpacks the list of tapscripts that `encodeTapscripts` writes. */
export function decodeTapscripts(bytes: Uint8Array): Uint8Array[] {
  const reader = new Reader(bytes);
  const tapscripts: Uint8Array[] = [];
  while (reader.remaining > 0) {
    const [, version] = reader.bytes(2);
    if (version !== TAPSCRIPT_VERSION) {
      throw new TapwrightError('invalid-leaf-version', `Leaf ${tapscripts.length} is not of the tapscript version.`);
    }
    tapscripts.push(reader.varBytes());
    checkLeafCount(tapscripts);
  }
  return tapscripts;
}

/** Encodes Ark's fields as entries for the `unknown` list of a PSBT input. */
export function arkEntries(fields: ArkFields): PsbtEntry[] {
  const { tapscripts, conditionWitness, expiry, cosigners = [] } = fields;
  const single = {
    taptree: tapscripts && encodeTapscripts(tapscripts),
    condition: conditionWitness && writeAll((writer) => writer.stack(conditionWitness)),
    expiry: expiry && encodeScriptNumber(encodeSequence(expiry)),
  };
  return [
    ...Object.entries(single).flatMap(([name, value]) => (value ? [{ key: keyOf(name), value }] : [])),
    ...cosigners.map((value, at) => ({ key: writeAll((writer) => writer.bytes(keyOf('cosigner')).u32be(at)), value })),
  ];
}

/** Reads Ark's fields from a PSBT input. A field that the input lacks is undefined. */
export function arkFieldsOf(map: PsbtMap, network: Network): ArkFields {
  const { unknown = [] } = map;
  const read = <Value>(name: string, decode: (value: Uint8Array) => Value): Value | undefined => {
    const entry = unknown.find(({ key }) => equalBytes(key, keyOf(name)));
    return entry && within(`Ark's ${name} field`, {}, () => decode(entry.value));
  };
  const prefix = keyOf('cosigner');
  const cosigners = within("Ark's cosigner field", {}, () =>
    unknown
      .filter(({ key }) => startsWithBytes(key, prefix))
      .map(({ key, value }) => ({
        at: readAll(key.subarray(prefix.length), (reader) => reader.u32be()),
        publicKey: parsePublicKey(value, network.curve),
      })),
  );
  return {
    tapscripts: read('taptree', decodeTapscripts),
    conditionWitness: read('condition', (value) => readAll(value, (reader) => reader.stack())),
    expiry: read('expiry', decodeDelay),
    cosigners:
      cosigners.length > 0 ? cosigners.sort((a, b) => a.at - b.at).map(({ publicKey }) => publicKey) : undefined,
  };
}
