import { TapwrightError } from '../../bytes/error.ts';
import { plainValue, readToken } from '../../input/user-data.ts';
import type { Secrets } from '../../psbt/signing/secrets-file.ts';
import { parseAssetAddress } from '../../taproot-assets/address.ts';
import { formatVirtualPacket } from '../../taproot-assets/packet/codec.ts';
import type { AssetPayee } from '../../taproot-assets/packet/create.ts';
import type { VirtualPacket } from '../../taproot-assets/packet/packet.ts';
import { refusal } from '../../taproot-assets/refusal.ts';
import { signedWarnings } from '../../taproot-assets/send/review.ts';
import { finalizeVirtualPacket, signVirtualPacket } from '../../taproot-assets/send/sign.ts';
import type { AssetWallet, OnlineAssetWallet } from '../../taproot-assets/wallet/records.ts';
import { anchorSend, draftSend, ownOutputs, spentCoins } from '../../taproot-assets/wallet/send.ts';
import { loadAssets } from '../../taproot-assets/wallet/store.ts';
import { confirmAssets } from '../../taproot-assets/wallet/sync.ts';
import type { SpendOptions } from '../../wallet/spending/purse.ts';
import { warningLine } from '../psbt/report.ts';
import type { Command, JsonObject, Option, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { optionalSecrets } from '../shared/secrets-input.ts';
import { dim, type Text } from '../shared/text.ts';
import { withWallet } from '../wallet/folder.ts';
import { type Funded, SPEND_OPTIONS, spend } from '../wallet/paying/spending.ts';
import { syncOptions } from '../wallet/sync.ts';
import { assetsOf } from './folder.ts';
import { recordJson } from './holdings.ts';
import { parseUnits } from './input.ts';
import { readPackets } from './packets.ts';
import { BACKUP_NOTE, transferReport } from './report.ts';

const SEND_OPTIONS: readonly Option[] = [
  ...SPEND_OPTIONS,
  { flags: '--allow-lost-assets', help: 'spend an anchor output that also holds assets unknown to the wallet' },
];

async function readPayees(context: Context, texts: readonly string[], { network }: AssetWallet): Promise<AssetPayee[]> {
  const payees: AssetPayee[] = [];
  for (const text of texts) {
    const [, source = text, units] = /^(.*)=(.*)$/.exec(text) ?? [];
    const address = parseAssetAddress(readToken(await context.data(source)), network);
    if (units === undefined && address.amount === 0n)
      throw new TapwrightError('usage', 'The address leaves the amount to you. Write ADDRESS=UNITS.');
    payees.push(units === undefined ? address : { address, amount: parseUnits(plainValue(units), 'ADDRESS=') });
  }
  return payees;
}

async function described(
  packets: readonly VirtualPacket[],
  assets: AssetWallet,
): Promise<{ json: JsonObject; text: Text }> {
  const state = await loadAssets(assets.storage);
  const reports = packets.map((packet) => transferReport(packet, ownOutputs(packet, state, assets)));
  return { json: { transfers: reports.map(({ json }) => json) }, text: reports.flatMap(({ text }) => [...text, '']) };
}

async function signed(
  packets: readonly VirtualPacket[],
  secrets: Secrets,
  assets: AssetWallet,
): Promise<VirtualPacket[]> {
  const wanted = (await spentCoins(packets, assets)).flat().map(({ key }) => key);
  const keys = assets.keys.privateKeys(wanted, secrets);
  return packets.map((each) => {
    const { packet, complete } = finalizeVirtualPacket(signVirtualPacket(each, keys).packet);
    if (complete) return packet;
    throw refusal('unknown-key', "None of the keys is the wallet's.", {
      hint: 'Check that they are the right keys, and the passphrase if they have one.',
    });
  });
}

async function anchored(
  context: Context,
  packets: readonly VirtualPacket[],
  assets: OnlineAssetWallet,
  options: SpendOptions,
): Promise<Funded> {
  const secrets = await optionalSecrets(context, assets.network);
  const oddities = packets.flatMap(signedWarnings);
  // The signatures of a split leave its root asset open, so this is the last moment to refuse one that was changed.
  if (oddities[0] && !context.flag('allow-asset-differs'))
    throw refusal(oddities[0].code, oddities[0].message, {
      hint: 'To continue anyway, pass --allow-asset-differs.',
    });
  const allowLostAssets = context.flag('allow-lost-assets');
  const { payment, records, anchorKeys, repeats } = await anchorSend(packets, assets, { ...options, allowLostAssets });
  const { json, text } = await described(packets, assets);
  const next = 'Once it confirms, run `tapwright asset sync`, and give each recipient `tapwright asset proof ADDRESS`.';
  return {
    ...payment,
    warnings: [
      ...payment.warnings,
      ...oddities.map(warningLine),
      ...repeats.map(
        ({ outpoint }) => `The same address was paid in ${outpoint}. This payment is in addition to that one.`,
      ),
    ],
    about: {
      json: { ...json, assets: records.map(recordJson) },
      text: [...text, dim(next), dim(BACKUP_NOTE), ''],
      keys: secrets && assets.keys.privateKeys(anchorKeys, secrets),
    },
  };
}

const confirm = async (context: Context, assets: OnlineAssetWallet): Promise<string[]> =>
  context.flag('sync') ? confirmAssets(assets) : [];

const withWarnings = (funded: Funded, warnings: readonly string[]): Funded => ({
  ...funded,
  warnings: [...warnings, ...funded.warnings],
});

function unsignedSend(context: Context, texts: readonly string[]): Promise<Report> {
  return withWallet(context, async (opened) => {
    const assets = assetsOf(opened);
    const payees = await readPayees(context, texts, assets);
    const synced = context.flag('sync') ? (await assets.wallet.sync(syncOptions(context))).warnings : [];
    const warnings = [...synced, ...(await confirm(context, assets))];
    const drafts = await draftSend(payees, assets);
    const { json, text } = await described(drafts, assets);
    const packets = drafts.map(formatVirtualPacket);
    const each = packets.length > 1 ? ` the ${packets.length} packets, one a line,` : '';
    const summary = (): Text => [
      ...text,
      `Sign${each} with \`tapwright asset sign\`, then run \`tapwright asset anchor\`.`,
    ];
    return {
      json: { packets, ...json },
      product: packets.join('\n'),
      summary,
      text: () => [...summary(), '', ...packets],
      warnings,
    };
  });
}

export const send: Command = {
  arguments: {
    '<address...>': 'addresses of one asset, or files that hold them; write ADDRESS=UNITS if an address has no amount',
  },
  options: SEND_OPTIONS,
  examples: ['asset send tapbc1... --wallet shop --keys words.txt', 'asset send tapbc1... --wallet shop > send.psbt'],
  run(context, ...texts) {
    if (context.option('keys') === undefined) return unsignedSend(context, texts);
    return spend(context, async (_, opened) => {
      const assets = assetsOf(opened);
      const payees = await readPayees(context, texts, assets);
      return async (options) => {
        const secrets = (await optionalSecrets(context, assets.network)) as Secrets;
        const warnings = await confirm(context, assets);
        const packets = await signed(await draftSend(payees, assets), secrets, assets);
        return withWarnings(await anchored(context, packets, assets, options), warnings);
      };
    });
  },
};

export const anchor: Command = {
  arguments: { '<packet...>': 'the signed virtual PSBTs of one send: each the text, a file, or - for standard input' },
  options: [
    ...SEND_OPTIONS,
    { flags: '--allow-asset-differs', help: 'anchor assets that differ from what their outputs state' },
  ],
  examples: ['asset anchor signed.psbt --wallet shop > anchor.psbt'],
  run: (context, ...sources) =>
    spend(context, async (_, opened) => {
      const assets = assetsOf(opened);
      const packets: VirtualPacket[] = [];
      for (const source of sources) packets.push(...readPackets(await context.data(source), assets.network));
      return async (options) => {
        const warnings = await confirm(context, assets);
        return withWarnings(await anchored(context, packets, assets, options), warnings);
      };
    }),
};
