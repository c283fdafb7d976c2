import { sumAmounts } from '../../bytes/amount.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { plainValue, readToken, textIn } from '../../input/user-data.ts';
import { encodeProofFile, readProofs } from '../../taproot-assets/proof/codec.ts';
import { refusal } from '../../taproot-assets/refusal.ts';
import { receiveAsset } from '../../taproot-assets/wallet/receive.ts';
import { type AssetStatus, type AssetWallet, statusFinder } from '../../taproot-assets/wallet/records.ts';
import { type AssetRecord, loadAssets, loadHistory } from '../../taproot-assets/wallet/store.ts';
import { confirmAssets, noteSpent } from '../../taproot-assets/wallet/sync.ts';
import { WALLET_OPTION } from '../shared/backend-options.ts';
import type { Command, JsonObject, Option, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { dim, fields, good, type Text } from '../shared/text.ts';
import { ONLINE_OPTIONS, openWallet, withWallet } from '../wallet/folder.ts';
import { syncOptions } from '../wallet/sync.ts';
import { assetsOf } from './folder.ts';
import { GROUP_OPTION, knownGroups, PROOF_HELP } from './input.ts';

// The commands that read and update what a wallet holds.

const ALL_OPTION: Option = { flags: '--all', help: 'also list what is spent, and transfers that were dropped' };

interface Listed extends AssetRecord {
  readonly status: AssetStatus;
}

async function listed({ storage, store }: AssetWallet): Promise<Listed[]> {
  const state = await loadAssets(storage);
  const statusOf = statusFinder(state, store.state);
  return state.assets.map((record) => ({ ...record, status: statusOf(record) }));
}

export function recordJson(record: AssetRecord & { readonly status?: AssetStatus }): JsonObject {
  const { outpoint, assetId, name, amount, scriptKey, own, address, status, block } = record;
  return { outpoint, assetId, name, amount, scriptKey, own, address, status, height: block?.height };
}

function balancesOf(own: readonly Listed[]): { assetId: string; name: string; confirmed: string; pending: string }[] {
  const sum = (id: string, statuses: readonly AssetStatus[]): string =>
    String(
      sumAmounts(
        own.flatMap((each) => (each.assetId === id && statuses.includes(each.status) ? BigInt(each.amount) : [])),
      ),
    );
  return [...new Map(own.map(({ assetId, name }) => [assetId, name]))]
    .map(([assetId, name]) => ({
      assetId,
      name,
      confirmed: sum(assetId, ['confirmed']),
      pending: sum(assetId, ['pending', 'unsent']),
    }))
    .filter(({ confirmed, pending }) => confirmed !== '0' || pending !== '0');
}

async function listReport(context: Context, assets: AssetWallet, warnings: readonly string[] = []): Promise<Report> {
  const isShown = ({ amount, status }: Listed): boolean =>
    context.flag('all') || (amount !== '0' && status !== 'spent' && status !== 'dropped');
  const records = (await listed(assets)).filter(isShown);
  const balances = balancesOf(records.filter(({ own }) => own));
  const sums = {
    header: ['confirmed', 'pending', 'name', 'asset id'],
    rows: balances.map(({ confirmed, pending, name, assetId }) => [confirmed, pending, name, assetId]),
    alignRight: [0, 1],
  };
  const outputs = {
    header: ['amount', 'name', 'whose', 'status', 'anchor output'],
    rows: records.map(({ amount, name, own, status, outpoint }) => [
      amount,
      name,
      own ? 'yours' : 'paid',
      status,
      outpoint,
    ]),
    alignRight: [0],
  };
  return {
    json: { balances, assets: records.map(recordJson), height: assets.wallet.height },
    text: () => [
      balances.length > 0 ? sums : 'The wallet has no assets.',
      ...(records.length > 0 ? ['', outputs] : []),
    ],
    warnings,
  };
}

export const list: Command = {
  options: [WALLET_OPTION, ALL_OPTION],
  examples: ['asset list --wallet shop'],
  run: async (context) => listReport(context, assetsOf(await openWallet(context))),
};

export const sync: Command = {
  options: [...ONLINE_OPTIONS, ALL_OPTION],
  examples: ['asset sync --wallet shop'],
  run: (context) =>
    withWallet(context, async (opened) => {
      const assets = assetsOf(opened);
      const { warnings } = await assets.wallet.sync(syncOptions(context));
      const more = await confirmAssets(assets);
      return listReport(context, assets, [...warnings, ...more, ...(await noteSpent(assets))]);
    }),
};

/** The newest payment to an address; or the one asset that an output, or the start of its txid, or a name fits. */
function chosen(records: readonly Listed[], argument: string): Listed {
  const text = plainValue(argument);
  const [, txid, vout, assetId = ''] = /^([0-9a-f]{4,64})(?::(\d+))?(?::([0-9a-f]+))?$/.exec(text.toLowerCase()) ?? [];
  const live = records.filter(({ status }) => status !== 'dropped');
  const inOutput = (each: Listed): boolean =>
    txid !== undefined &&
    each.outpoint.startsWith(txid) &&
    (vout === undefined || each.outpoint.endsWith(`:${vout}`)) &&
    each.assetId.startsWith(assetId);
  const paid = live.findLast(({ address }) => address === text.toLowerCase());
  const named = live.filter(({ own, name, assetId: id }) => own && (name === text || id === text.toLowerCase()));
  const isOneAsset = new Set(named.map((each) => each.assetId)).size === 1;
  const newest = isOneAsset ? (named.findLast(({ block }) => block) ?? named.at(-1)) : undefined;
  const [found, other] = paid ? [paid] : newest ? [newest] : [...named, ...records.filter(inOutput)];
  if (found && !other) return found;
  throw new TapwrightError('unknown-asset', `${found ? 'More than one' : 'No'} asset of the wallet fits that.`, {
    hint: 'Name it as TXID:VOUT, or as TXID:VOUT:ASSET_ID. `tapwright asset list --all` shows them.',
  });
}

/** An asset's name may look like a path or be a file's too, so a file is read only for what fits no asset. */
async function chosenByArgument(context: Context, records: readonly Listed[], argument: string): Promise<Listed> {
  const named = attempt(() => chosen(records, argument));
  if (!(named instanceof TapwrightError)) return named;
  const data = await context.data(argument);
  if (typeof data === 'string' || textIn(data) === undefined) throw named;
  return chosen(records, readToken(data));
}

export const proof: Command = {
  arguments: {
    '<asset>':
      'the address that you paid or a file of it, an anchor output as TXID:VOUT, or the name or id of an asset of yours',
  },
  options: [
    WALLET_OPTION,
    { flags: '--allow-unconfirmed', help: 'print the proof even if its transaction has not confirmed' },
  ],
  examples: ['asset proof tapbc1... --wallet shop --out payment.proof', 'asset proof gold --wallet shop'],
  async run(context, argument = '') {
    const assets = assetsOf(await openWallet(context));
    const record = await chosenByArgument(context, await listed(assets), argument);
    if (!record.block && !context.flag('allow-unconfirmed')) {
      throw refusal('not-confirmed', `At the last sync the transfer was ${record.status}, so its proof has no block.`, {
        hint: 'Run `tapwright asset sync` once it is mined.',
      });
    }
    const hex = toHex(encodeProofFile(await loadHistory(assets.storage, record)));
    const summary = (): Text => [
      fields({ name: record.name, amount: record.amount, 'anchor output': record.outpoint }),
    ];
    return { json: { proof: hex, ...recordJson(record) }, product: hex, summary, text: () => [...summary(), '', hex] };
  },
};

export const receive: Command = {
  arguments: { '<proof>': PROOF_HELP },
  options: [
    ...ONLINE_OPTIONS,
    GROUP_OPTION,
    { flags: '--gap-limit <N>', help: 'how many keys past the last known one are searched (default: 1000)' },
    { flags: '--allow-asset-differs', help: 'accept a different asset, or fewer units, than your address asked for' },
  ],
  examples: ['asset receive payment.proof --wallet shop'],
  async run(context, argument = '') {
    const history = readProofs(await context.data(argument));
    return withWallet(context, async (opened) => {
      const { record, isNew, request, report, warnings } = await receiveAsset(history, assetsOf(opened), {
        isKnownGroup: knownGroups(context),
        gapLimit: context.integer('gap-limit', 1, 1_000_000),
        allowAssetDiffers: context.flag('allow-asset-differs'),
        onProgress: (done, total) => context.progress('Verifying proofs', done, total),
      });
      const { name, assetId, amount, outpoint, block } = record;
      const caveats = report.caveats.filter(({ code }) => code !== 'unspent');
      return {
        json: { ...recordJson(record), isNew, request, caveats: caveats.map((each) => ({ ...each })) },
        text: () => [
          fields({
            name,
            'asset id': assetId,
            amount,
            'anchor output': outpoint,
            height: block?.height,
            pays: request,
          }),
          good(isNew ? 'Received.' : 'The wallet had it already.'),
          ...caveats.map(({ message }) => dim(`Note: ${message}`)),
        ],
        warnings,
      };
    });
  },
};
