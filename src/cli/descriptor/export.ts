import { attempt, TapwrightError } from '../../bytes/error.ts';
import { type ExportTarget, exportWallet, TARGETS } from '../../wallet-files/export.ts';
import type { Command } from '../shared/command.ts';
import { DESCRIPTOR_HELP, DESCRIPTOR_OPTIONS, readDescriptorArgument } from '../shared/descriptor-input.ts';

export const command: Command = {
  arguments: { '<descriptor>': DESCRIPTOR_HELP },
  options: [
    { flags: '--for <target>', help: 'what will load it', choices: Object.keys(TARGETS), required: true },
    { flags: '--name <name>', help: "the wallet's name on a Coldcard or a Ledger (default: the file's, or Wallet)" },
    { flags: '--timestamp <time>', help: 'the Unix time from which Core scans for coins, or now (default: 0)' },
    ...DESCRIPTOR_OPTIONS,
  ],
  examples: ['export wallet.txt --for core --timestamp now', 'export wallet.txt --for coldcard --name Vault'],
  async run(context, argument) {
    const wallet = await readDescriptorArgument(context, argument);
    const target = context.option('for') as ExportTarget;
    const timestamp = context.option('timestamp') === 'now' ? 'now' : context.integer('timestamp', 0, 0xffff_ffff);
    const name = context.option('name') ?? (wallet.name || undefined);
    const file = attempt(() => exportWallet(wallet.descriptor, target, { name, timestamp }));
    if (file instanceof TapwrightError) {
      if (file.code !== 'invalid-wallet-name') throw file;
      throw new TapwrightError(file.code, file.message, { hint: 'Give another with --name.' });
    }
    const leftOut = wallet.secrets.length > 0 ? ['The export is watch-only: the private keys are left out.'] : [];
    return {
      json: { target, network: wallet.descriptor.network.name, text: file.text },
      warnings: [...wallet.warnings, ...leftOut, ...file.warnings],
      text: () => file.text.trimEnd().split('\n'),
    };
  },
};
