import { TapwrightError } from '../../bytes/error.ts';
import { utf8Bytes } from '../../bytes/text.ts';
import { createMessagePsbt } from '../../message/create.ts';
import { psbtReport } from '../psbt/input.ts';
import { ALLOW_UNSAFE_OPTION, type Command } from '../shared/command.ts';
import { ADDRESS_HELP, MESSAGE_OPTIONS, readMessage, readSigner } from './input.ts';
import { messageText } from './report.ts';
import { REQUEST_OPTIONS, readRequest } from './request.ts';

export const command: Command = {
  arguments: { '<address>': ADDRESS_HELP },
  options: [
    ...MESSAGE_OPTIONS,
    ...REQUEST_OPTIONS,
    {
      flags: '--key <key>',
      help: 'a key that will sign, which decides the timelocks: its fingerprint, xpub or public key (default: all)',
      repeats: true,
    },
    { flags: '--xpubs', help: "add the wallet's xpubs, which some hardware wallets need for a multisig" },
    ALLOW_UNSAFE_OPTION,
  ],
  examples: ["message create bc1q... --message 'This address is ours.' --descriptor wallet.txt > message.psbt"],
  async run(context, argument: string) {
    const signer = await readSigner(context, argument);
    const { address, script, network } = signer;
    const message = await readMessage(context);
    if (context.options('descriptor').length === 0) throw new TapwrightError('usage', '--descriptor is required.');
    const { options, warnings } = await readRequest(context, network);
    const keys = context.options('key').flatMap((value) => value.split(','));
    const psbt = createMessagePsbt({ address: script, message }, network, {
      ...options,
      signers: keys.length > 0 ? keys : undefined,
      xpubs: context.flag('xpubs'),
    });
    return psbtReport(psbt, {
      json: { address, network: network.name },
      text: () => messageText(psbt, { ...signer, text: message, bytes: utf8Bytes(message) }),
      showsSummary: true,
      warnings,
    });
  },
};
