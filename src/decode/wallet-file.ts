import { attempt, TapwrightError } from '../bytes/error.ts';
import type { UserData } from '../input/user-data.ts';
import { type ImportedWallet, type ReadWalletOptions, readWallet } from '../wallet-files/wallet.ts';
import { type NetworkChoice, readOnNetwork } from './networks.ts';
import { qrMessageIn } from './qr-parts.ts';

/** No other network would change these answers, so the text is not read again for each. */
const FINAL_CODES = [
  'limit-exceeded',
  'not-text',
  'invalid-json',
  'invalid-character',
  'unexpected-character',
  'unclosed-bracket',
  'ill-typed',
];

const isFinal = ({ code, details }: TapwrightError): boolean => FINAL_CODES.includes(code) || details.unsafe === true;

/** Reads a wallet file as `readWallet` does, and detects its network. It also accepts the parts of a QR code. */
export async function readWalletOnNetwork(
  data: UserData,
  choice: NetworkChoice,
  options: ReadWalletOptions = {},
): Promise<ImportedWallet> {
  const message = await qrMessageIn(data);
  const file = message?.data ?? data;
  const refusals: TapwrightError[] = [];
  try {
    const { value } = await readOnNetwork(
      choice,
      (network) => {
        const wallet = refusals.find(isFinal) ?? attempt(() => readWallet(file, network, options));
        if (!(wallet instanceof TapwrightError)) return wallet;
        refusals.push(wallet);
        throw wallet;
      },
      ({ networkName }, network) => networkName === undefined || networkName === network.name,
    );
    return {
      ...value,
      name: value.name ?? message?.name,
      assumptions: [...(message?.assumptions ?? []), ...value.assumptions],
    };
  } catch (error) {
    // A chain that does not know the outermost function has the least to say about what is wrong.
    const telling =
      refusals.find(({ details }) => details.kind !== undefined) ??
      refusals.find(({ code }) => code !== 'wrong-network' && code !== 'unknown-descriptor');
    throw telling ?? refusals.find(({ code }) => code === 'wrong-network') ?? error;
  }
}
