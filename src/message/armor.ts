import { attempt, TapwrightError } from '../bytes/error.ts';
import { utf8Bytes } from '../bytes/text.ts';
import { plainText, readText, type UserData, withoutFences } from '../input/user-data.ts';

// The text that wallets export. No BIP defines it, and they differ in the last two markers and in the headers.

/** A message together with its address and signature. */
export interface SignedMessage {
  readonly address: string;
  readonly message: string;
  readonly signature: string;
}

// Trezor Suite puts in the network's name, which for some accounts ends in a space.
const MARKERS = {
  'BEGIN BITCOIN SIGNED MESSAGE': /^([\s>]*)-{5}BEGIN BITCOIN(?: TESTNET| REGTEST)? {1,2}SIGNED MESSAGE-{5}\s*$/,
  'BEGIN BITCOIN SIGNATURE': /^([\s>]*)-{5}BEGIN (?:BITCOIN )?SIGNATURE-{5}\s*$/,
  'END BITCOIN SIGNATURE':
    /^([\s>]*)-{5}END (?:BITCOIN(?: TESTNET| REGTEST)? {1,2}SIGNED MESSAGE|(?:BITCOIN )?SIGNATURE)-{5}\s*$/,
} as const;

/** Any Base58 or Bech32 address. A signature is longer, and no line of it has this form unless it is wrapped very short. */
const ADDRESS = /^([123mn][1-9A-HJ-NP-Za-km-z]{25,34}|(bc|tb|bcrt)1[0-9a-z]{6,87}|(BC|TB|BCRT)1[0-9A-Z]{6,87})$/;

function invalid(problem: string, line?: number): TapwrightError {
  return new TapwrightError('invalid-armor', `The signed message ${problem}.`, { line });
}

/** A second marker would leave open which text was signed. */
function findMarker(lines: readonly string[], name: keyof typeof MARKERS): { at: number; indent: string } {
  const [first, second] = lines.flatMap((line, at) => {
    const indent = line.includes('-----') ? MARKERS[name].exec(plainText(line))?.[1] : undefined;
    return indent === undefined ? [] : [{ at, indent }];
  });
  if (!first) throw invalid(`has no line -----${name}-----`);
  if (second) throw invalid(`has a second ${name}, on line ${second.at + 1}`, second.at + 1);
  return first;
}

function readSignatureBlock(lines: readonly string[]): { address: string | undefined; signature: string } {
  const values = lines
    .map((line) => plainText(line).replace(/^[\s>]+/, ''))
    .filter((line) => !/^(Version|Comment):/i.test(line))
    .map((line) => line.replace(/^(Address|Signature):/i, '').trim())
    .filter((line) => line !== '');
  const hasAddress = ADDRESS.test(values[0] ?? '');
  return { address: hasAddress ? values[0] : undefined, signature: values.slice(hasAddress ? 1 : 0).join('') };
}

/** `hasUnsignedText` tells of words around the markers or in a comment, which a reader could take for signed. */
export function readArmor(data: UserData, given?: string): { signed: SignedMessage; hasUnsignedText: boolean } {
  const lines = readText(data).split('\n');
  const begin = findMarker(lines, 'BEGIN BITCOIN SIGNED MESSAGE');
  const middle = findMarker(lines, 'BEGIN BITCOIN SIGNATURE');
  const end = findMarker(lines, 'END BITCOIN SIGNATURE');
  if (begin.at > middle.at || middle.at > end.at) throw invalid('has its markers out of order');
  const block = lines.slice(middle.at + 1, end.at);
  const { address = given, signature } = readSignatureBlock(block);
  if (signature === '') throw invalid('has no signature', end.at + 1);
  if (address === undefined) throw invalid('names no address', middle.at + 2);
  // A text that was indented or quoted as a whole has the same start on every line.
  const indent = begin.indent === middle.indent ? begin.indent : '';
  const unindented = (line: string): string =>
    line.startsWith(indent) ? line.slice(indent.length) : line === indent.trimEnd() ? '' : line;
  const body = lines.slice(begin.at + 1, middle.at).map(unindented);
  const around = withoutFences([...lines.slice(0, begin.at), ...lines.slice(end.at + 1)].join('\n'));
  const hasUnsignedText = /[^\s>]/.test(around) || block.some((line) => /^[\s>]*Comment:/i.test(plainText(line)));
  return { signed: { address, message: body.join('\n'), signature }, hasUnsignedText };
}

/**
 * Reads the armoured text that wallets export, without verifying it. Line endings in the message become LF, and text
 * outside the markers is ignored. Pass `address` for a text that names none. It throws `invalid-armor` if the text is
 * malformed.
 */
export function readSignedMessage(data: UserData, options: { readonly address?: string } = {}): SignedMessage {
  return readArmor(data, options.address).signed;
}

/**
 * Writes a signed message as armoured text. It throws `invalid-armor` if the message would not be read back unchanged,
 * for example because it contains a carriage return.
 */
export function formatSignedMessage(signed: SignedMessage): string {
  const { address, message, signature } = signed;
  const [begin, middle, end] = Object.keys(MARKERS).map((name) => `-----${name}-----`);
  const text = [begin, message, middle, address, signature, end].join('\n');
  const read = attempt(() => readSignedMessage(utf8Bytes(text)));
  const isKept = !(read instanceof TapwrightError) && read.message === message && read.signature === signature;
  if (isKept && read.address === address) return text;
  throw new TapwrightError('invalid-armor', 'Armoured text cannot carry this message and address unchanged.', {
    hint: 'It takes no control character but tab and line feed, and no marker line. Pass the signature on by itself.',
  });
}
