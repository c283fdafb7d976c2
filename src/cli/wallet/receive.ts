import { toHex } from '../../bytes/text.ts';
import { WALLET_OPTION } from '../shared/backend-options.ts';
import type { Command } from '../shared/command.ts';
import { fields } from '../shared/text.ts';
import { openWallet } from './folder.ts';
import { noticeLines } from './report.ts';
import { SANDBOX } from './settings.ts';

export const command: Command = {
  options: [WALLET_OPTION, { flags: '--label <text>', help: 'what the address is for' }],
  examples: ["wallet receive --wallet savings --label 'Invoice 17'"],
  async run(context) {
    const { wallet, settings } = await openWallet(context);
    const label = context.option('label');
    const { address, index, script, warnings } = await wallet.receive(label);
    return {
      json: { address, index, scriptPubKey: toHex(script), label },
      text: () => [fields({ address, index, label })],
      product: address,
      warnings: [...warnings, ...(settings.backend === SANDBOX ? [] : noticeLines(wallet, 'not-synced'))],
    };
  },
};
