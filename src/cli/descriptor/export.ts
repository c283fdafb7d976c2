import { attempt, TapwrightError } from '../../bytes/error.ts';
import { type ExportTarget, exportWallet, TARGETS } from '../../wallet-files/export.ts';
import { WALLET_OPTION } from '../shared/backend-options.ts';
import type { Command, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import {
  DESCRIPTOR_HELP,
  DESCRIPTOR_OPTIONS,
  type DescriptorArgument,
  readDescriptorArgument,
  readDescriptorData,
} from '../shared/descriptor-input.ts';
import { EMPTY_FILES, withOutFile } from '../shared/out-file.ts';

async function readExported(context: Context, argument: string | undefined): Promise<DescriptorArgument> {
  if ((argument === undefined) === (context.option('wallet') === undefined)) {
    throw new TapwrightError('usage', 'Give either a descriptor or --wallet.');
  }
  if (argument !== undefined) return readDescriptorArgument(context, argument);
  const { openWallet, storedChoice } = await import('../wallet/folder.ts');
  const { state } = (await openWallet(context)).store;
  return readDescriptorData(context, state.descriptor, await storedChoice(state));
}

async function exportReport(context: Context, argument: string | undefined): Promise<Report> {
  const wallet = await readExported(context, argument);
  const target = context.option('for') as ExportTarget;
  const timestamp = context.option('timestamp') === 'now' ? 'now' : context.integer('timestamp', 0, 0xffff_ffff);
  const name = context.option('name') ?? (wallet.name || undefined);
  const file = attempt(() => exportWallet(wallet.descriptor, target, { name, timestamp }));
  if (file instanceof TapwrightError) {
    if (file.code !== 'invalid-wallet-name') throw file;
    throw new TapwrightError(file.code, file.message, { hint: 'Give another with --name.' });
  }
  const leftOut = wallet.secrets.length > 0 ? ['The export is watch-only: the private keys are left out.'] : [];
  const text = file.text.trimEnd();
  const isSaved = (context.option('out') ?? '-') !== '-';
  return {
    json: { target, network: wallet.descriptor.network.name, text: file.text },
    warnings: [...wallet.warnings, ...leftOut, ...file.warnings],
    text: () => (isSaved ? [] : text.split('\n')),
    product: isSaved ? text : undefined,
  };
}

export const command: Command = {
  arguments: { '[descriptor]': DESCRIPTOR_HELP },
  options: [
    {
      flags: '--for <target>',
      help: 'the program or device that will load the export',
      choices: Object.keys(TARGETS),
      required: true,
    },
    { flags: '--name <name>', help: "the wallet's name on a Coldcard or a Ledger (default: the file's, or Wallet)" },
    { flags: '--timestamp <time>', help: 'the Unix time from which Core scans for coins, or now (default: 0)' },
    { ...WALLET_OPTION, help: "a wallet's folder, in place of the descriptor" },
    { flags: '--out <file>', help: 'write the export to this file instead of printing it' },
    { flags: '--allow-overwrite', help: 'let --out replace a file that is not empty' },
    ...DESCRIPTOR_OPTIONS,
  ],
  examples: [
    'export wallet.txt --for core --timestamp now',
    'export --wallet savings --for coldcard --name Vault --out vault.txt',
  ],
  run: (context, argument?: string) => withOutFile(context, () => exportReport(context, argument), EMPTY_FILES),
};
