import { readOnNetwork } from '../../decode/networks.ts';
import { silentPaymentAddress } from '../../silent-payments/keys.ts';
import type { Command } from '../shared/command.ts';
import { fields } from '../shared/text.ts';
import { SILENT_KEYS_OPTIONS, silentKeysReader } from './keys-input.ts';

export const command: Command = {
  options: [
    ...SILENT_KEYS_OPTIONS,
    { flags: '--label <N>', help: 'a number from 1 that tells payers apart; scan for it with --labels' },
  ],
  examples: ['silent address --keys words.txt', 'silent address --keys words.txt --label 1'],
  async run(context) {
    // Label 0 marks change, so it is never given out (BIP 352).
    const label = context.integer('label', 1);
    const { value: keys, network } = await readOnNetwork(context.networkChoice, await silentKeysReader(context));
    const json = { address: silentPaymentAddress(keys, label), label, network: network.name };
    return { json, text: () => [fields(json)], product: json.address };
  },
};
