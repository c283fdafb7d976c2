import { lookalikeOf } from '../address/lookalikes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import { looksLikeQrParts } from '../input/qr-parts.ts';
import { isJsonObject, readJson, readLines, readToken, textIn, type UserData } from '../input/user-data.ts';
import { fieldsOf } from './draft.ts';

// What people give in place of a wallet or other data, which we know by sight and cannot use there. These are asked
// only about input that was refused, and quote none of it.

interface Sight {
  /** Empty for binary data. */
  readonly lines: readonly string[];
  /** The text without spaces, or the first bytes of binary data as characters. */
  readonly token: string;
  readonly data: UserData;
}

interface OtherKind {
  readonly kind: string;
  fits(sight: Sight): boolean;
  readonly message: string;
  readonly hint: string;
}

/** Nothing longer is read a second time. */
const MAX_SIZE = 4 * 1024 * 1024;
/** From BIP 39's shortest to SLIP 39's longest, with room for a word that was dropped or repeated. */
const [FEWEST_WORDS, MOST_WORDS] = [11, 34];
/** A word of a Latin list has at least three letters. */
const MNEMONIC_WORD = /^(?![a-z]{1,2}$)[\p{L}\p{M}]{1,16}$/iu;
const COVENANT_FRAGMENT =
  /\b(elcovwsh|num64_(eq|[lg]t|[lg]eq)|(asset|value|spk|idx|curr_idx|ver)_eq|is_exp_(asset|value)|outputs_pref|csfs)\(/;
const ADDRESS = /^((bc|tb|bcrt|ex|lq|tex|tlq|ert|el)1\w{38,}|[123mn]\w{25,34})$/i;
const COIN_LISTS = ['result', 'unspents', 'unspent_outputs', 'outputs', 'utxos', 'coins'];

function isMnemonic({ lines }: Sight): boolean {
  const text = lines.join(' ');
  if (text.length > 1000) return false;
  const words = text
    .replace(/^[\p{L} ]{1,30}:/u, '')
    .split(/(?:\b\d\d?[.):]?|[\s,;])+/)
    .filter(Boolean);
  return words.length >= FEWEST_WORDS && words.length <= MOST_WORDS && words.every((word) => MNEMONIC_WORD.test(word));
}

function isCoin(row: unknown): boolean {
  const { txid, tx_hash, txhash, prevout_hash, outpoint, vout, tx_pos, pt_idx, prevout_n, output } = fieldsOf(row);
  const hasId = typeof (txid ?? tx_hash ?? txhash ?? prevout_hash) === 'string';
  return (
    typeof outpoint === 'string' || (hasId && typeof (vout ?? tx_pos ?? pt_idx ?? prevout_n ?? output) === 'number')
  );
}

/** GDK keeps a list for each asset. */
function holdsCoins(json: unknown, depth = 0): boolean {
  if (Array.isArray(json)) return isCoin(json[0]);
  if (!isJsonObject(json) || depth > 2) return false;
  const lists = depth > 0 ? Object.values(json) : COIN_LISTS.map((field) => json[field]);
  return isCoin(json) || lists.some((list) => holdsCoins(list, depth + 1));
}

/** Whether the data is a node's or a wallet's list of coins in JSON. Its rows may each hold a descriptor. */
export function isJsonCoinList(data: UserData): boolean {
  return data.length <= MAX_SIZE && holdsCoins(attempt(() => readJson(data)));
}

function hasColumns({ lines }: Sight, ...names: readonly RegExp[]): boolean {
  return lines.slice(0, 3).some((line) => {
    const cells = line
      .slice(0, 500)
      .split(/[,;\t]/)
      .map((cell) => cell.replaceAll('"', '').trim());
    return names.every((name) => cells.some((cell) => name.test(cell)));
  });
}

const starts =
  (pattern: RegExp) =>
  ({ token }: Sight): boolean =>
    pattern.test(token);

const KEYS_HINT = 'Keep it in a file, and give that as --keys to a command that signs. Never type it as an argument.';
const EXPORT_DESCRIPTOR = "Open it there, and export the wallet's output descriptor.";

const OTHER_KINDS: readonly OtherKind[] = [
  {
    kind: 'mnemonic',
    fits: isMnemonic,
    message: 'This looks like a mnemonic, which is a secret and says nothing of scripts or addresses.',
    hint: KEYS_HINT,
  },
  {
    kind: 'coin-list',
    fits: (sight) =>
      isJsonCoinList(sight.data) ||
      hasColumns(sight, /^(txid|outpoint|output)$/i, /^(vout|amount|value)\b/i) ||
      /^[0-9a-f]{64}[:,;\t]\d{1,6}\b/i.test(sight.lines[0] ?? ''),
    message: 'This is a list of coins.',
    hint: "Give it as --coins to `tapwright psbt create`, with the wallet's descriptor.",
  },
  {
    kind: 'payment-list',
    fits: (sight) => hasColumns(sight, /^address$/i, /^amount\b/i),
    message: 'This is a list of payments.',
    hint: 'Give it as --payments to `tapwright psbt create`.',
  },
  {
    kind: 'covenant-descriptor',
    fits: ({ token }) => COVENANT_FRAGMENT.test(token),
    message: "This descriptor has elements-miniscript's covenant extensions, which tapwright does not read.",
    hint: 'Have that library give the script in hex: `tapwright decode` explains it, and `tapwright verify` runs its spends.',
  },
  {
    kind: 'silent-payment-descriptor',
    fits: ({ lines }) => lines.some((line) => /^sp\(/.test(line)),
    message: 'This is the descriptor of a silent-payment wallet (BIP 352), whose outputs cannot be derived ahead.',
    hint: 'It holds a secret, so give it with --keys to `tapwright silent address`, `scan` or `spend`.',
  },
  {
    kind: 'encrypted-wallet',
    // "BIE1" or "BIE2" in base64.
    fits: starts(/^QklFM[Q-Zg-v]/),
    message: 'This is an encrypted Electrum wallet.',
    hint: 'Open it in Electrum, and use the master public key under Wallet, Information.',
  },
  {
    kind: 'encrypted-wallet',
    fits: starts(/^(BEB\W|QkVC)/),
    message: "This is Liana's encrypted descriptor backup.",
    hint: EXPORT_DESCRIPTOR,
  },
  {
    kind: 'wallet-database',
    // "SPRW1" in base64, and the H2 database with and without encryption.
    fits: starts(/^(U1BSVz|H2encrypt|H:2,)/),
    message: "This is Sparrow's own wallet file.",
    hint: EXPORT_DESCRIPTOR,
  },
  {
    kind: 'wallet-database',
    fits: starts(/^SQLite ?format ?3/),
    message: "This is an SQLite database, such as Bitcoin Core's wallet.dat or a BDK wallet.",
    hint: "Export the wallet's descriptors: in Core, with listdescriptors.",
  },
  {
    kind: 'policy',
    fits: starts(/^(or|and)\(/),
    message: 'This is a policy, which says who may spend but has not been compiled to a script.',
    hint: '`tapwright compile` turns it into a descriptor.',
  },
  {
    kind: 'taproot-tree',
    // The text form, the binary form as bytes, hex or base64, and the JSON of the command.
    fits: starts(/^(\{*(leaf|asm|hidden)\(|tree\xff|(0x)?74726565ff|dHJlZf|\{"network":.*"tree":"\{*(leaf|hidden)\()/),
    message: 'This is a taproot tree of raw scripts.',
    hint: '`tapwright tree` draws it, and gives its address and control blocks.',
  },
  {
    kind: 'labels',
    fits: starts(/^\{"type":"(tx|addr|pubkey|input|output|xpub)","ref":/),
    message: "These are a wallet's labels (BIP 329), without the wallet.",
    hint: "Export the wallet's output descriptor, and use that.",
  },
  {
    kind: 'private-key',
    fits: starts(/^p2(pkh|wpkh|wpkh-p2sh):[5KL9c]\w{50}/),
    message: 'This is a private key as Electrum exports it.',
    hint: KEYS_HINT,
  },
  {
    kind: 'encrypted-key',
    fits: starts(/^6P\w{56}$/),
    message: 'This is a private key under a passphrase (BIP 38).',
    hint: 'Decrypt it with the program that made it, and keep the WIF key in a file for --keys.',
  },
  {
    kind: 'qr-parts',
    fits: ({ data }) => looksLikeQrParts(data),
    message: 'These are the parts of an animated QR code.',
    hint: 'Join them with joinQrParts() from tapwright/qr, or with `tapwright qr --read`.',
  },
  {
    kind: 'web-link',
    fits: starts(/^https?:\/\/[^(]*$/),
    message: 'This is a link, and tapwright does not download links.',
    hint: 'Give the data itself, such as the transaction in hex.',
  },
  {
    kind: 'address-list',
    fits: ({ lines }) => lines.length > 1 && lines.every((line) => ADDRESS.test(line)),
    message: 'This is a list of addresses.',
    hint: '`tapwright decode` takes one at a time.',
  },
  {
    kind: 'words',
    fits: ({ lines: [line = ''], token }) => line.split(' ', 3).length > 2 && !/[^\p{L}\p{M}.,;!?'-]/u.test(token),
    message: 'This looks like ordinary text, not like any data that tapwright reads.',
    hint: 'Give the data itself, the path of its file, or - for standard input.',
  },
];

function sightOf(data: UserData): Sight {
  if (textIn(data) === undefined)
    return { lines: [], token: String.fromCharCode(...(data.slice(0, 16) as Uint8Array)), data };
  return { lines: readLines(data).map(({ text }) => text), token: readToken(data), data };
}

/** What refused data is, if it is of a kind that we know. The kind is in `details.kind`. */
export function otherKindOf(data: UserData): TapwrightError | undefined {
  const sight = data.length <= MAX_SIZE ? attempt(() => sightOf(data)) : undefined;
  if (!sight || sight instanceof TapwrightError) return undefined;
  const found = OTHER_KINDS.find(({ fits }) => fits(sight));
  if (found) return new TapwrightError('unrecognised-data', found.message, { kind: found.kind, hint: found.hint });
  return lookalikeOf(sight.token);
}
