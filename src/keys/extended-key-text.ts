import { fromBase58Check, toBase58Check } from '../bytes/base58.ts';
import { TapwrightError } from '../bytes/error.ts';
import { Reader, readAll } from '../bytes/reader.ts';
import { Writer } from '../bytes/writer.ts';
import type { ExtendedKey, ExtendedPrivateKey } from './bip32.ts';
import type { Curve } from './curve.ts';
import { type KeyNetwork, type KeyVersions, MAIN_KEY_VERSIONS, TEST_KEY_VERSIONS } from './key-network.ts';
import { PrivateKey } from './private-key.ts';
import { parsePublicKey } from './public-key.ts';

/** The type of descriptor that a SLIP 132 prefix, such as `zpub`, implies. */
export type ImpliedScript = 'sh(wpkh)' | 'wpkh' | 'sh(wsh(multi))' | 'wsh(multi)';

const SLIP132: readonly (readonly [xpub: number, xprv: number, script: ImpliedScript, plain: KeyVersions])[] = [
  [0x049d7cb2, 0x049d7878, 'sh(wpkh)', MAIN_KEY_VERSIONS],
  [0x04b24746, 0x04b2430c, 'wpkh', MAIN_KEY_VERSIONS],
  [0x0295b43f, 0x0295b005, 'sh(wsh(multi))', MAIN_KEY_VERSIONS],
  [0x02aa7ed3, 0x02aa7a99, 'wsh(multi)', MAIN_KEY_VERSIONS],
  [0x044a5262, 0x044a4e28, 'sh(wpkh)', TEST_KEY_VERSIONS],
  [0x045f1cf6, 0x045f18bc, 'wpkh', TEST_KEY_VERSIONS],
  [0x024289ef, 0x024285b5, 'sh(wsh(multi))', TEST_KEY_VERSIONS],
  [0x02575483, 0x02575048, 'wsh(multi)', TEST_KEY_VERSIONS],
];

function splitVersion(text: string): { version: number; body: Uint8Array } {
  const payload = fromBase58Check(text);
  if (payload.length !== 78) throw new TapwrightError('invalid-extended-key', 'The text is not an extended key.');
  return { version: new Reader(payload).u32be(), body: payload.subarray(4) };
}

function joinVersion(version: number, body: Uint8Array): string {
  return toBase58Check(new Writer().u32be(version).bytes(body).finish());
}

/** Reads the 74 bytes after the version. */
function decodeExtendedKeyBody(body: Uint8Array, kind: 'public' | 'private', curve: Curve): ExtendedKey {
  const { material, ...node } = readAll(body, (reader) => ({
    depth: reader.u8(),
    parentFingerprint: reader.bytes(4).slice(),
    index: reader.u32be(),
    // Copies, since a view would keep the secret reachable through its buffer.
    chainCode: reader.bytes(32).slice(),
    material: reader.bytes(33),
  }));
  if (node.depth === 0 && (node.index !== 0 || node.parentFingerprint.some((byte) => byte !== 0))) {
    throw new TapwrightError('invalid-extended-key', 'A master key (depth 0) cannot have a parent or an index.');
  }
  if (kind === 'public') return { ...node, publicKey: parsePublicKey(material, curve) };
  if (material[0] !== 0) {
    throw new TapwrightError('invalid-extended-key', 'The extended key is marked private and holds no private key.');
  }
  const privateKey = new PrivateKey(material.subarray(1), { curve });
  return { ...node, publicKey: privateKey.publicKey, privateKey };
}

/** Writes the 74 bytes after the version, with the public key unless `secret` is given. */
export function encodeExtendedKeyBody(key: ExtendedKey, secret?: PrivateKey): Uint8Array {
  const writer = new Writer().u8(key.depth).fixed(key.parentFingerprint, 4, 'A fingerprint').u32be(key.index);
  writer.fixed(key.chainCode, 32, 'A chain code');
  return (secret ? writer.u8(0).bytes(secret.reveal()) : writer.fixed(key.publicKey, 33, 'A BIP 32 key')).finish();
}

/**
 * Parses an xpub or xprv, or a tpub or tprv on a test network. A ypub or zpub throws `slip132-key`, so convert it with
 * `convertSlip132` first.
 */
export function parseExtendedKey(text: string, network: KeyNetwork): ExtendedKey {
  const { version, body } = splitVersion(text);
  const { xpub, xprv } = network.keyVersions;
  if (version === xpub || version === xprv) {
    return decodeExtendedKeyBody(body, version === xpub ? 'public' : 'private', network.curve);
  }
  const slip132 = convertSlip132(text);
  if (slip132) {
    throw new TapwrightError(
      'slip132-key',
      `A ${text.slice(0, 4)} is a SLIP 132 key, which stands for ${slip132.script}.`,
      {
        hint: `Convert it to a ${slip132.key.slice(0, 4)} with convertSlip132() or \`tapwright decode\`, and use that in ${slip132.script}.`,
        script: slip132.script,
      },
    );
  }
  if ([MAIN_KEY_VERSIONS, TEST_KEY_VERSIONS].some((known) => version === known.xpub || version === known.xprv)) {
    throw new TapwrightError('wrong-network', `This ${text.slice(0, 4)} key is not for ${network.name}.`);
  }
  throw new TapwrightError('wrong-network', `The extended key's version bytes are not those of ${network.name}.`);
}

/** Formats the public part of an extended key as an xpub, or as a tpub on a test network. */
export function formatXpub(key: ExtendedKey, network: KeyNetwork): string {
  return joinVersion(network.keyVersions.xpub, encodeExtendedKeyBody(key));
}

/** Formats an extended private key as an xprv, or as a tprv on a test network. The result is a secret. */
export function formatXprv(key: ExtendedPrivateKey, network: KeyNetwork): string {
  if (!key.privateKey) throw new TapwrightError('no-private-key', 'The extended key has no private part.');
  return joinVersion(network.keyVersions.xprv, encodeExtendedKeyBody(key, key.privateKey));
}

/**
 * Converts a SLIP 132 key, such as a ypub or zprv, to a plain BIP 32 key, and names the script type that it implies. It
 * returns undefined for any other extended key.
 */
export function convertSlip132(text: string): { readonly key: string; readonly script: ImpliedScript } | undefined {
  const { version, body } = splitVersion(text);
  const row = SLIP132.find(([xpub, xprv]) => version === xpub || version === xprv);
  if (!row) return undefined;
  const [xpub, , script, plain] = row;
  return { key: joinVersion(version === xpub ? plain.xpub : plain.xprv, body), script };
}
