import { parseAddress } from '../address/address.ts';
import { EMPTY, equalBytes } from '../bytes/bytes.ts';
import { attempt, TapwrightError, within } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { branchCount } from '../descriptor/branches.ts';
import { deriveOutput } from '../descriptor/derive.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import type { DescriptorSecret } from '../descriptor/keys/key.ts';
import { type ParseOptions, parseSecretDescriptor, type SecretDescriptor } from '../descriptor/parse.ts';
import { readToken, type UserData } from '../input/user-data.ts';
import { chooseAccount, mergeAccounts } from './accounts.ts';
import { withoutAnnotations } from './annotations.ts';
import { badFile } from './draft.ts';
import { replaceSlip132Keys } from './formats/slip132.ts';
import { replaceBlinded } from './formats/specter.ts';
import { bodyOf } from './formats/text.ts';
import { otherKindOf } from './other-kinds.ts';
import { type RecognisedDraft, readDraft } from './recognise.ts';
import type { WalletFormat } from './table.ts';

/** The options of `readWallet`. */
export interface ReadWalletOptions extends Pick<ParseOptions, 'allowUnsafe'> {
  /** Chooses one of several accounts, by a script type such as `wpkh` or by its number, counted from 1. */
  readonly account?: string | number | undefined;
}

/** The result of `readWallet`. */
export interface ImportedWallet {
  readonly format: WalletFormat;
  readonly name: string | undefined;
  /** The public descriptor. If the file has both, receiving is branch 0 and change is branch 1. */
  readonly descriptor: Descriptor;
  /** Every private key in the file. */
  readonly secrets: readonly DescriptorSecret[];
  /** Sentences that say what had to be assumed because the file left it out. Show them to the user. */
  readonly assumptions: readonly string[];
  /** The network that the file names, if it does. Test networks share their key format. */
  readonly networkName: string | undefined;
}

const MAX_DESCRIPTORS = 200;

function parseEntry(text: string, network: Network, options: ParseOptions, assumptions: Set<string>): SecretDescriptor {
  const note = (assumption: string): unknown => assumptions.add(assumption);
  const body = replaceSlip132Keys(replaceBlinded(withoutAnnotations(bodyOf(text), note), network, note), note);
  // Specter wrote multipath steps this way before BIP 389.
  const standard = body.replace(/\/\{(\d+),(\d+)\}/g, '/<$1;$2>');
  if (standard !== body) assumptions.add('A step such as {0,1} was read as the multipath step <0;1>.');
  return parseSecretDescriptor(standard, network, options);
}

function checkFirstAddress(address: string, { descriptor, secrets }: SecretDescriptor): void {
  const { script, blindingKey } = parseAddress(address, descriptor.network);
  const first = deriveOutput(descriptor, 0, { secrets });
  // Under another blinding key the script is the same, and the wallet's owners could not open what it is paid.
  const sameBlinding = !blindingKey || equalBytes(blindingKey, first.blindingKey ?? EMPTY);
  if (equalBytes(script, first.script) && sameBlinding) return;
  throw new TapwrightError('address-mismatch', "The file's first address is not the one that its descriptor gives.", {
    hint: 'The file is damaged or was altered. Export it again, and do not pay to it.',
  });
}

function walletOf(draft: RecognisedDraft, network: Network, options: ReadWalletOptions): ImportedWallet {
  const { format, name, networkName, entries } = draft;
  if (entries.length === 0) throw badFile('The file lists no descriptor.');
  if (entries.length > MAX_DESCRIPTORS) {
    throw new TapwrightError('limit-exceeded', `A wallet file may hold at most ${MAX_DESCRIPTORS} descriptors.`);
  }
  const assumptions = new Set(draft.assumptions);
  const parsed = entries.map((entry, index) => {
    const place = entries.length > 1 && format !== 'extended-key' ? `Descriptor ${index + 1}` : '';
    return { ...entry, ...within(place, {}, () => parseEntry(entry.text, network, options, assumptions)) };
  });
  for (const entry of parsed) if (entry.firstAddress !== undefined) checkFirstAddress(entry.firstAddress, entry);
  const accounts = mergeAccounts(parsed);
  const { descriptor } = chooseAccount(accounts, options.account, draft.doubt);
  if (accounts.length > 1 && options.account === undefined) {
    assumptions.add(`Of the wallet's ${accounts.length} accounts, the only active one was taken.`);
  }
  if (
    branchCount(descriptor) > 1 &&
    parsed.every((entry) => entry.branch === undefined && branchCount(entry.descriptor) === 1)
  ) {
    assumptions.add(
      'Descriptors that differ in one step were joined as branches of one account, the lowest index first.',
    );
  }
  const secrets = parsed.flatMap((entry) => entry.secrets);
  return { format, name, descriptor, secrets, assumptions: [...assumptions], networkName };
}

function readFile(data: UserData, network: Network, options: ReadWalletOptions): ImportedWallet {
  const draft = readDraft(data, network);
  const wallet = attempt(() => walletOf(draft, network, options));
  if (!(wallet instanceof TapwrightError)) return wallet;
  if (wallet.code !== 'address-mismatch' || !draft.otherwise) throw wallet;
  return walletOf({ ...draft.otherwise, format: draft.format }, network, options);
}

/** Data that other commands take. */
function misplacedKindOf(data: UserData, network: Network): TapwrightError | undefined {
  const token = attempt(() => readToken(data));
  const start =
    typeof token === 'string' ? token : data instanceof Uint8Array ? String.fromCharCode(...data.subarray(0, 4)) : '';
  if (/^(ps[be]t$|cHN[il]dP8|7073(62|65)74ff)/.test(start)) {
    const details = { kind: 'psbt', hint: '`tapwright describe` shows the descriptors of its inputs.' };
    return new TapwrightError('invalid-wallet-file', 'This is a PSBT, and a descriptor belongs here.', details);
  }
  if (!/^\w{14,130}$/.test(start) || attempt(() => parseAddress(start, network)) instanceof Error) return undefined;
  const details = { kind: 'address', hint: "Give the wallet's descriptor, or addr(ADDRESS) for this address alone." };
  return new TapwrightError('invalid-wallet-file', 'This is an address, and a descriptor belongs here.', details);
}

/**
 * Reads a descriptor or another wallet's export from text or bytes, and detects the format. It throws
 * `ambiguous-wallet` if you must choose an `account`, and `address-mismatch` if the file states a first address that
 * its descriptor does not give. If the data is something else, such as a mnemonic or an encrypted file, the error's
 * `details.kind` says what.
 *
 * It accepts UTF-8 and UTF-16, a byte-order mark, CRLF, wrapped or indented lines, quotes, a code fence, comments,
 * labels such as `Receive:`, curly apostrophes and non-breaking spaces. A Windows code page is accepted only in `#`
 * comment lines. The checksum is checked after this clean-up, and before any key is converted.
 *
 * SLIP 132 keys are read as xpubs, and Specter's `blinded(slip77())` is read as `ct(slip77())`. BIP 393 annotations
 * such as `?bh=800000` are left out, and named in `assumptions`.
 */
export function readWallet(data: UserData, network: Network, options: ReadWalletOptions = {}): ImportedWallet {
  const wallet = attempt(() => readFile(data, network, options));
  if (!(wallet instanceof TapwrightError)) return wallet;
  const other = wallet.code === 'limit-exceeded' ? undefined : (otherKindOf(data) ?? misplacedKindOf(data, network));
  throw other ? new TapwrightError(wallet.code, other.message, other.details) : wallet;
}
