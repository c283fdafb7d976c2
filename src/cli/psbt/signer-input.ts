import { sighashScope } from '../../bitcoin/sighash-legacy.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { type PsbtReading, readPsbtAndGuess } from '../../decode/psbt.ts';
import { networksOfChain } from '../../decode/psbt-network.ts';
import { PrivateKey } from '../../keys/private-key.ts';
import { parseSighashType } from '../../keys/sighash-type.ts';
import { coinTypeOf, TEST_COIN_TYPE } from '../../psbt/network-hints.ts';
import { keyOrigins, type Psbt } from '../../psbt/psbt.ts';
import { psbtRules } from '../../psbt/rules.ts';
import { OTHER_NETWORK_HINT, type SigningOptions } from '../../psbt/signing/guard.ts';
import { keyringOf } from '../../psbt/signing/keyring.ts';
import type { Secrets } from '../../psbt/signing/secrets-file.ts';
import { type ImportedWallet, readWallet } from '../../wallet-files/wallet.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { DESCRIPTOR_HELP, walletOptions } from '../shared/descriptor-input.ts';

// Reading a PSBT, a wallet and keys on one network, so that what is shown is what a signature can spend.

export const WALLET_OPTIONS: readonly Option[] = [
  {
    flags: '--descriptor <descriptor>',
    help: `your wallet, which identifies your inputs and your change: ${DESCRIPTOR_HELP}`,
    repeats: true,
  },
  { flags: '--account <type|N>', help: 'which account of a wallet file that has several, such as wpkh or 2' },
];

/** The opt-outs from signing only what the keys' owner described. */
export const SCOPE_OPTIONS: readonly Option[] = [
  { flags: '--allow-outside-descriptor', help: 'sign inputs that your descriptors do not derive' },
  {
    flags: '--allow-other-network',
    help: 'sign although your keys or their derivation paths belong to another network',
  },
  { flags: '--allow-key-path', help: 'sign the key path of a taproot input that lists leaves but no internal key' },
];

export function scopeOptions(context: Context): SigningOptions {
  return {
    allowOutsideDescriptor: context.flag('allow-outside-descriptor'),
    allowOtherNetwork: context.flag('allow-other-network'),
    allowKeyPath: context.flag('allow-key-path'),
  };
}

/** Reads a `<psbt>` argument, with the networks that it leaves open. */
export async function readPsbtReading(context: Context, argument: string): Promise<PsbtReading> {
  return readPsbtAndGuess(await context.data(argument), context.networkChoice, {
    allowUtxoMismatch: context.flag('allow-utxo-mismatch'),
  });
}

/** Gives `wrong-network` for data of another network. */
type Reader<Value> = (network: Network) => Value | TapwrightError;

const isForeign = (result: unknown): boolean => result instanceof TapwrightError && result.code === 'wrong-network';

function orThrow<Value>(result: Value | TapwrightError): Value {
  if (result instanceof TapwrightError) throw result;
  return result;
}

async function walletsReader(context: Context): Promise<Reader<ImportedWallet[]>> {
  const files: Awaited<ReturnType<Context['data']>>[] = [];
  for (const argument of context.options('descriptor')) files.push(await context.data(argument));
  return (network) => attempt(() => files.map((data) => readWallet(data, network, walletOptions(context))));
}

/** Networks with the same version bytes read keys alike. */
function byKeyVersions<Value>(read: Reader<Value>): Reader<Value> {
  const refusals = new Map<Network['keyVersions'], TapwrightError>();
  return (network) => {
    const result = refusals.get(network.keyVersions) ?? read(network);
    if (result instanceof TapwrightError) refusals.set(network.keyVersions, result);
    return result;
  };
}

/** The PSBT on the first of its networks that `--descriptor` fits, and those wallets. */
export async function readWithWallets(
  context: Context,
  { psbt, networks }: PsbtReading,
): Promise<{ psbt: Psbt; wallets: ImportedWallet[] }> {
  const read = await walletsReader(context);
  for (const network of networks) {
    const wallets = read(network);
    if (!isForeign(wallets)) return { psbt: { ...psbt, network }, wallets: orThrow(wallets) };
  }
  return { psbt, wallets: orThrow(read(psbt.network)) };
}

function ambiguous(message: string): TapwrightError {
  return new TapwrightError('ambiguous-network', message, {
    hint: 'Name the network with --network. A signature is valid on every network, so name a test network only for keys that hold no real coins.',
  });
}

/** Only the sighash types that the user names can leave an output unsigned. */
function signsEveryOutput(context: Context, { chain }: Network): boolean {
  return [context.option('sighash') ?? 'ALL', ...context.options('allow-sighash')].every(
    (text) => sighashScope(parseSighashType(text, chain.sighashTypes)).outputs === 'all',
  );
}

/** Whether all that the keys sign for is a test wallet's: by its path, or by a signed fee in the test asset. */
function isTiedToTest(context: Context, { psbt, secrets: { keys, descriptors } }: SignerInput): boolean {
  if (psbtRules(psbt.network).fee?.(psbt) && signsEveryOutput(context, psbt.network)) return true;
  if (descriptors.length > 0 || keys.some((key) => key instanceof PrivateKey)) return false;
  const keyring = keyringOf(
    keys.map((key) => ({ key, origin: undefined })),
    psbt.network,
  );
  return psbt.inputs
    .flatMap(keyOrigins)
    .every(
      (origin) =>
        coinTypeOf(origin.path) === TEST_COIN_TYPE || !keyring.keyFor({ publicKey: origin.publicKey, origin }),
    );
}

export interface SignerInput {
  readonly psbt: Psbt;
  readonly secrets: Secrets;
  readonly wallets: readonly ImportedWallet[];
}

/** The keys choose among the networks that the PSBT leaves open. A guess that could cost real coins is refused. */
export async function readSignerInput(
  context: Context,
  { psbt, networks, conflict }: PsbtReading,
  readKeys: Reader<Secrets>,
): Promise<SignerInput> {
  if (conflict)
    throw ambiguous("The PSBT's hints point to more than one network, so it could be shown for the wrong one.");
  const [secretsOn, walletsOn] = [byKeyVersions(readKeys), await walletsReader(context)];
  const others = await networksOfChain(psbt.network);
  for (const network of networks) {
    const [secrets, wallets] = [secretsOn(network), walletsOn(network)];
    if (isForeign(secrets) || isForeign(wallets)) continue;
    const input = { psbt: { ...psbt, network }, secrets: orThrow(secrets), wallets: orThrow(wallets) };
    const { network: named, genesis } = context.networkChoice;
    const isGuessed = network.coinType === TEST_COIN_TYPE && named === undefined && genesis === undefined;
    const main = isGuessed ? others.find(({ coinType }) => coinType !== TEST_COIN_TYPE) : undefined;
    // A mnemonic belongs to no network, so only the PSBT would say that these are test coins.
    if (main && !isForeign(secretsOn(main)) && !isForeign(walletsOn(main)) && !isTiedToTest(context, input)) {
      const hasHex = input.secrets.blindingKeys.length > 0;
      const why = hasHex
        ? 'a key in hex does not say so, as a WIF key would'
        : 'neither your keys nor their paths say so';
      throw ambiguous(`The PSBT looks like one for ${network.name}, but ${why}.`);
    }
    return input;
  }
  const shown = psbt.network;
  const isAllowed = context.flag('allow-other-network');
  const anywhere = <Value>(read: Reader<Value>, what: string): Value => {
    const here = read(shown);
    const home = isForeign(here) ? others.find((each) => !isForeign(read(each))) : undefined;
    if (!home) return orThrow(here);
    if (isAllowed) return orThrow(read(home));
    throw new TapwrightError('wrong-network', `The PSBT is shown for ${shown.name}, and ${what} for ${home.name}.`, {
      hint: `If it is shown for the wrong network, name the right one with --network. ${OTHER_NETWORK_HINT}`,
    });
  };
  return { psbt, secrets: anywhere(secretsOn, 'your keys are'), wallets: anywhere(walletsOn, 'your descriptor is') };
}
