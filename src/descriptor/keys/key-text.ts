import { attempt, TapwrightError } from '../../bytes/error.ts';
import { fromHex, isHex, toHex } from '../../bytes/text.ts';
import { derivePath, type ExtendedPrivateKey, hasPrivateKey, toExtendedPublicKey } from '../../keys/bip32.ts';
import { formatXprv, formatXpub, parseExtendedKey } from '../../keys/extended-key-text.ts';
import type { KeyNetwork } from '../../keys/key-network.ts';
import { formatOrigin, formatSteps, HARDENED, type KeyOrigin } from '../../keys/path.ts';
import { formatWif, type PrivateKey, parseWif } from '../../keys/private-key.ts';
import { parsePublicKey, parseXOnlyKey, toXOnly } from '../../keys/public-key.ts';
import type { MiniscriptContext } from '../../miniscript/fragment.ts';
import {
  branchSteps,
  type DescriptorKey,
  type DescriptorSecret,
  type ExtendedKeyExpression,
  hardenedLength,
  type KeyStep,
  keyBranchCount,
  type MusigKeyExpression,
  type PlainKey,
  singleKey,
} from './key.ts';

// Key expressions as text (BIP 380, 389). No message quotes the text, which may be a private key.

export interface KeyWithSecret {
  readonly key: PlainKey;
  readonly secret?: DescriptorSecret;
}

/** A stretch of a longer text. */
interface Piece {
  readonly text: string;
  readonly offset: number;
}

const MAX_DEPTH = 255;
const MAX_BRANCHES = 256;
/** In characters: more than the longest origin, path and multipath step take together. */
const MAX_KEY_LENGTH = 10_000;
/** An extended key takes 111 characters, and a WIF key 51 or 52. */
const LONGEST_WIF = 60;

function fault(code: string, message: string, { text, offset }: Piece, hint?: string): TapwrightError {
  return new TapwrightError(code, message, { offset, length: text.length, hint });
}

function slice({ text, offset }: Piece, start: number, end?: number): Piece {
  return { text: text.slice(start, end), offset: offset + start };
}

function split(piece: Piece, separator: string): [Piece, ...Piece[]] {
  let next = piece.offset;
  return piece.text.split(separator).map((text) => {
    const offset = next;
    next += text.length + 1;
    return { text, offset };
  }) as [Piece, ...Piece[]];
}

/** Runs a reader that knows nothing of its place in the descriptor. */
export function atPiece<Result>(piece: Piece, read: (text: string) => Result): Result {
  const result = attempt(() => read(piece.text));
  if (!(result instanceof TapwrightError)) return result;
  const message = result.message.replace(/offset (\d+)/, (_, at: string) => `offset ${piece.offset + Number(at)}`);
  const { offset } = result.details;
  const place = { offset: piece.offset + (offset ?? 0), length: offset === undefined ? piece.text.length : 1 };
  throw new TapwrightError(result.code, message, { ...result.details, ...place });
}

function readIndex(piece: Piece): number {
  const [, digits, marker] = /^\+?(\d+)(['h]?)$/.exec(piece.text) ?? [];
  if (digits !== undefined && Number(digits) < HARDENED) return Number(digits) + (marker ? HARDENED : 0);
  const hints: Record<string, string> = {
    '*': 'A wildcard can only be the last step after an extended key.',
    '**': '/** belongs to wallet policies: in a descriptor write /<0;1>/*.',
  };
  const hint = piece.text.endsWith('H') ? 'Write h in lower case.' : hints[/^\*+/.exec(piece.text)?.[0] ?? ''];
  throw fault('invalid-path', "A path step is a number below 2147483648, with h or ' if hardened.", piece, hint);
}

function readStep(piece: Piece): KeyStep {
  if (!piece.text.startsWith('<') || !piece.text.endsWith('>')) return readIndex(piece);
  const items = split(slice(piece, 1, -1), ';');
  if (items.length < 2 || items.length > MAX_BRANCHES) {
    throw fault('invalid-multipath', `A multipath step lists 2 to ${MAX_BRANCHES} indexes, as in <0;1>.`, piece);
  }
  const choices = items.map(readIndex);
  if (new Set(choices).size === choices.length) return choices;
  throw fault('invalid-multipath', 'A multipath step lists an index twice.', piece);
}

function readOrigin(piece: Piece): KeyOrigin {
  if (!piece.text.startsWith('[')) throw fault('invalid-origin', 'The key origin has no opening [.', piece);
  const [fingerprint, ...steps] = split(slice(piece, 1), '/');
  if (!/^[0-9a-f]{8}$/i.test(fingerprint.text)) {
    throw fault('invalid-origin', 'A key origin starts with a fingerprint of 8 hex digits.', fingerprint);
  }
  const multipath = steps.find(({ text }) => text.startsWith('<'));
  if (multipath) throw fault('invalid-multipath', 'A key origin cannot have a multipath step.', multipath);
  return { fingerprint: fromHex(fingerprint.text), path: steps.map(readIndex) };
}

function readSingleKey(
  piece: Piece,
  origin: KeyOrigin | undefined,
  network: KeyNetwork,
  context: MiniscriptContext,
): KeyWithSecret {
  if (!isHex(piece.text)) {
    const secret = atPiece(piece, (text) => parseWif(text, network));
    const key = { ...singleKey(secret.publicKey, origin), xOnly: context === 'tapscript' };
    return { key, secret: { key: secret, origin } };
  }
  if (piece.text.length !== 64) {
    return {
      key: singleKey(
        atPiece(piece, (text) => parsePublicKey(text, network.curve)),
        origin,
      ),
    };
  }
  if (context !== 'tapscript') {
    throw fault('x-only-key', 'A 32-byte (x-only) key is allowed only in tr() and rawtr().', piece);
  }
  return {
    key: singleKey(
      atPiece(piece, (text) => parseXOnlyKey(text, network.curve)),
      origin,
    ),
  };
}

/** Takes the hardened steps while the private key is at hand, so that the public descriptor can derive without it. */
function passHardenedSteps(
  key: ExtendedKeyExpression,
  xprv: ExtendedPrivateKey,
  network: KeyNetwork,
): ExtendedKeyExpression {
  if (!key.steps.flat().some((step) => step >= HARDENED)) return key;
  const pastHardened = Array.from({ length: keyBranchCount(key) }, (_, branch) => {
    const steps = branchSteps(key, branch);
    return toExtendedPublicKey(derivePath(xprv, steps.slice(0, hardenedLength(steps)), network.curve));
  });
  return { ...key, pastHardened };
}

/** Reads what follows the first slash, below a key at `depth`. */
export function readKeyPath(piece: Piece, depth: number): Pick<ExtendedKeyExpression, 'steps' | 'wildcard'> {
  const [, ...path] = split(piece, '/');
  if (depth + path.length > MAX_DEPTH) {
    throw fault('path-too-deep', `BIP 32 keys go at most ${MAX_DEPTH} steps deep.`, piece);
  }
  const last = path.at(-1)?.text;
  const wildcard = last === '*' ? 'unhardened' : last === '*h' || last === "*'" ? 'hardened' : 'none';
  const steps = (wildcard === 'none' ? path : path.slice(0, -1)).map(readStep);
  const second = path.filter((_, at) => Array.isArray(steps[at]))[1];
  if (second) throw fault('invalid-multipath', 'A key can have only one multipath step.', second);
  return { steps, wildcard };
}

function readExtendedKey(piece: Piece, origin: KeyOrigin | undefined, network: KeyNetwork): KeyWithSecret {
  const node = atPiece(split(piece, '/')[0], (text) => parseExtendedKey(text, network));
  const path = readKeyPath(piece, node.depth);
  const key: ExtendedKeyExpression = { kind: 'extended', origin, xpub: toExtendedPublicKey(node), ...path };
  return hasPrivateKey(node) ? { key: passHardenedSteps(key, node, network), secret: { key: node, origin } } : { key };
}

function readBareKey(
  piece: Piece,
  origin: KeyOrigin | undefined,
  network: KeyNetwork,
  context: MiniscriptContext,
): KeyWithSecret {
  const [root, firstStep] = split(piece, '/');
  if (root.text === '') throw fault('missing-key', 'A key is missing here.', root);
  if (root.text.length < 40 || (/^[0-9a-f]+$/i.test(root.text) && !isHex(root.text))) {
    throw fault('invalid-key', 'This is not a public key in hex, a WIF key or an extended key.', root);
  }
  if (!isHex(root.text) && root.text.length > LONGEST_WIF) return readExtendedKey(piece, origin, network);
  if (firstStep) throw fault('invalid-path', 'Only an extended key can be followed by a path.', firstStep);
  const single = readSingleKey(root, origin, network, context);
  if (context === 'legacy' || (single.key.kind === 'single' && single.key.publicKey.length === 33)) return single;
  throw fault('uncompressed-key', 'Segwit and taproot scripts cannot use an uncompressed key.', root);
}

/** Reads a key expression at its place in a descriptor, and sets its private key apart. */
export function readKeyExpression(piece: Piece, network: KeyNetwork, context: MiniscriptContext): KeyWithSecret {
  if (piece.text.length > MAX_KEY_LENGTH) {
    throw fault('limit-exceeded', `A key expression is limited to ${MAX_KEY_LENGTH} characters.`, piece);
  }
  const [first, second, third] = split(piece, ']');
  if (third) throw fault('invalid-origin', 'A key can have only one origin.', piece);
  if (!second && first.text.startsWith('[')) throw fault('invalid-origin', 'The key origin has no closing ].', piece);
  const read = readBareKey(second ?? first, second && readOrigin(first), network, context);
  // Where both markers are used, the last one is kept.
  const marker = piece.text.match(/(?<=[/<;]\+?(?:\d{1,20}|\*))['h]/g)?.at(-1);
  return marker === "'" ? { ...read, key: { ...read.key, marker } } : read;
}

/**
 * Parses a key expression, and drops any private key in it. Uncompressed keys are accepted only in the context
 * `legacy`, and x-only keys only in `tapscript`.
 */
export function parseDescriptorKey(text: string, network: KeyNetwork, context: MiniscriptContext = 'legacy'): PlainKey {
  return readKeyExpression({ text, offset: 0 }, network, context).key;
}

/** What follows an extended key, such as `/<0;1>/*`. */
export function formatKeySteps({
  steps,
  wildcard,
  marker = 'h',
}: Pick<ExtendedKeyExpression, 'steps' | 'wildcard' | 'marker'>): string {
  const index = (step: number): string => formatSteps([step], marker).slice(1);
  const path = steps.map((step) => (typeof step === 'number' ? `/${index(step)}` : `/<${step.map(index).join(';')}>`));
  return path.join('') + { none: '', unhardened: '/*', hardened: `/*${marker}` }[wildcard];
}

export function formatMusig(key: MusigKeyExpression, participantText: (key: PlainKey) => string): string {
  return `musig(${key.participants.map(participantText)})${formatKeySteps(key)}`;
}

/** Writes a key expression as text. If you pass the key's `secret`, the text holds the private key. */
export function formatDescriptorKey(key: DescriptorKey, network: KeyNetwork, secret?: PrivateKey): string {
  if (key.kind === 'musig') return formatMusig(key, (each) => formatDescriptorKey(each, network));
  const origin = key.origin ? `[${formatOrigin(key.origin, key.marker)}]` : '';
  if (key.kind === 'single') {
    return origin + (secret ? formatWif(secret, network) : toHex(key.xOnly ? toXOnly(key.publicKey) : key.publicKey));
  }
  const root = secret ? formatXprv({ ...key.xpub, privateKey: secret }, network) : formatXpub(key.xpub, network);
  return origin + root + formatKeySteps(key);
}
