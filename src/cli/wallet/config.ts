import { resolve } from 'node:path';
import { TapwrightError } from '../../bytes/error.ts';
import { reportedDescriptor } from '../../descriptor/format.ts';
import { openBackend } from '../../node/open-backend.ts';
import type { WalletSettings } from '../../wallet/create.ts';
import { BACKEND_FORMS, PASSWORD_OPTION, WALLET_OPTION } from '../shared/backend-options.ts';
import type { Command, Option, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { fields } from '../shared/text.ts';
import { backendSettings } from './backend-input.ts';
import { type OpenedWallet, openWallet } from './folder.ts';
import { SANDBOX, type Settings } from './settings.ts';

export const SCAN_OPTIONS: readonly Option[] = [
  { flags: '--gap-limit <N>', help: 'how many unused addresses in a row end the search (default: 20)' },
  { flags: '--birthday <height>', help: "the height from which a node's blocks are scanned (default: 0)" },
];

export function scanSettings(context: Context): WalletSettings {
  return { gapLimit: context.integer('gap-limit', 1, 100_000), birthday: context.integer('birthday', 0, 0x7fff_ffff) };
}

export function settingsReport({ folder, store, wallet, network }: OpenedWallet, warnings: readonly string[]): Report {
  const { gapLimit, birthday, settings } = store.state;
  const descriptor = reportedDescriptor(wallet.descriptor);
  const json = { wallet: folder, network: network.name, backend: settings.backend, descriptor };
  return {
    json: { ...json, sandboxOf: settings.sandboxOf, gapLimit, birthday, height: wallet.height },
    text: () => [
      fields({
        ...json,
        'sandbox of': settings.sandboxOf,
        'gap limit': gapLimit,
        birthday: birthday || undefined,
        height: wallet.height,
      }),
    ],
    warnings,
  };
}

function changedBackend(
  context: Context,
  { settings: old, network }: OpenedWallet,
): { settings: Settings; warnings: string[] } {
  const file = context.option('backend-password');
  if (file === '-') throw new TapwrightError('usage', 'Only the path of a file can be kept for --backend-password.');
  if (context.option('backend') === undefined)
    return { settings: file === undefined ? old : { ...old, passwordFile: resolve(file) }, warnings: [] };
  const changed = backendSettings(context);
  // A URL that cannot be opened may have its password anywhere, so it is not stored. Opening contacts nobody.
  openBackend(changed.settings.backend ?? SANDBOX, network).close();
  if ((changed.settings.backend === SANDBOX) === (old.backend === SANDBOX)) return changed;
  throw new TapwrightError('not-sandbox', 'A wallet cannot move between the sandbox and a real backend.', {
    hint: 'Start another wallet from the same descriptor.',
  });
}

export const command: Command = {
  options: [
    WALLET_OPTION,
    { flags: '--backend <url>', help: `the backend to use from now on: ${BACKEND_FORMS}` },
    PASSWORD_OPTION,
    ...SCAN_OPTIONS,
  ],
  examples: ['wallet config --wallet savings', 'wallet config --wallet savings --gap-limit 100'],
  async run(context) {
    const opened = await openWallet(context);
    const { settings, warnings } = changedBackend(context, opened);
    const changes = { ...scanSettings(context), settings: settings === opened.settings ? undefined : settings };
    if (Object.values(changes).some((value) => value !== undefined)) await opened.wallet.configure(changes);
    return settingsReport(opened, warnings);
  },
};
