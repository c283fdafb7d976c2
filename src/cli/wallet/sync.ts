import { counted } from '../../bytes/plural.ts';
import type { SyncOptions } from '../../wallet/sync/sync.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { warn } from '../shared/text.ts';
import { balanceReport } from './balance.ts';
import { ONLINE_OPTIONS, withWallet } from './folder.ts';

const STEPS = { addresses: 'Asking for addresses', blocks: 'Reading blocks', mempool: 'Reading the mempool' } as const;

export function syncOptions(context: Context): SyncOptions {
  return { full: context.flag('full'), onProgress: (what, done, total) => context.progress(STEPS[what], done, total) };
}

export const command: Command = {
  options: [
    ...ONLINE_OPTIONS,
    { flags: '--full', help: 'poll every address again, and request every missing Merkle proof' },
  ],
  examples: ['wallet sync --wallet savings'],
  run: (context) =>
    withWallet(context, async ({ wallet }) => {
      const { warnings, ...result } = await wallet.sync(syncOptions(context));
      const { height, added, confirmed, removed, reorganised } = result;
      const changes = [
        added.length > 0 && counted(added.length, 'new transaction'),
        confirmed.length > 0 && `${confirmed.length} confirmed`,
        removed.length > 0 && `${removed.length} replaced or dropped`,
      ].filter(Boolean);
      const balance = balanceReport(wallet);
      return {
        json: { ...balance.json, height, reorganised, changes: { added, confirmed, removed } },
        text: () => [
          `Synced to block ${height}: ${changes.join(', ') || 'nothing new'}.`,
          reorganised > 0 && warn(`A reorganisation undid ${counted(reorganised, 'block')}.`),
          ...balance.text(),
        ],
        warnings: [...warnings, ...(balance.warnings ?? [])],
      };
    }),
};
