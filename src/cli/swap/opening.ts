import { checkLimit, TapwrightError } from '../../bytes/error.ts';
import { parseId } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import { readText, type UserData } from '../../input/user-data.ts';
import { blindingKeyFinder, unblindWith } from '../../liquid/blinding-keys/finder.ts';
import { type Opening, opens } from '../../liquid/confidential/commitments.ts';
import { parseAssetId } from '../../liquid/fields.ts';
import type { Deposit } from '../../swap/deposit.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { PASSWORD_OPTION } from '../shared/password-input.ts';
import { optionalSecrets } from '../shared/secrets-input.ts';

export const OPENING_OPTIONS: readonly Option[] = [
  { flags: '--keys <file>', help: 'file with the blinding key of a blinded deposit; - for standard input' },
  PASSWORD_OPTION,
  {
    flags: '--blinders <link>',
    help: "the sender's blinders for a blinded deposit: an explorer link ending in #blinded=AMOUNT,ASSET,VALUE_BLINDER,ASSET_BLINDER, or a file with one",
  },
];

/** Esplora's `#blinded=` list, which wallets export. Its ids and blinders are written reversed. */
const LISTED_OPENING = /\b(\d{1,19}),([0-9a-f]{64}),([0-9a-f]{64}),([0-9a-f]{64})\b/gi;
/** Each is tried on each deposit. */
const MAX_OPENINGS = 1000;

export function readOpenings(data: UserData): Opening[] {
  const rows = [...readText(data).matchAll(LISTED_OPENING)];
  if (rows.length === 0) {
    throw new TapwrightError('usage', '--blinders takes AMOUNT,ASSET,VALUE_BLINDER,ASSET_BLINDER, once or more.');
  }
  checkLimit(rows.length, MAX_OPENINGS, 'sets of blinders');
  return rows.map(([, amount = '', asset = '', valueBlinder = '', assetBlinder = '']) => ({
    amount: BigInt(amount),
    asset: parseAssetId(asset),
    valueBlinder: parseId(valueBlinder, 'A blinder'),
    assetBlinder: parseId(assetBlinder, 'A blinder'),
  }));
}

/** Adds what `OPENING_OPTIONS` say about each deposit. */
export async function openDeposits(
  context: Context,
  deposits: readonly Deposit[],
  network: Network,
): Promise<Deposit[]> {
  const secrets = (await optionalSecrets(context, network)) ?? {};
  const findKeys = blindingKeyFinder(secrets, network);
  const link = context.option('blinders');
  const listed = link === undefined ? [] : readOpenings(await context.data(link));
  return Promise.all(
    deposits.map(async (deposit) => ({
      ...deposit,
      opening:
        deposit.opening ??
        (await unblindWith(deposit.output, findKeys, network)) ??
        listed.find((opening) => opens(opening, deposit.output, network.curve)),
    })),
  );
}
