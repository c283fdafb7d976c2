import { TapwrightError } from '../../bytes/error.ts';
import { signMessage } from '../../message/sign.ts';
import type { Command } from '../shared/command.ts';
import { SECRETS_OPTIONS, secretsReader } from '../shared/secrets-input.ts';
import { ADDRESS_HELP, MESSAGE_OPTIONS, readMessage, readSigner } from './input.ts';
import { REQUEST_OPTIONS, readRequest } from './request.ts';
import { chosenFormat, formatOptions, signatureReport } from './verdict.ts';

export const command: Command = {
  arguments: { '<address>': ADDRESS_HELP },
  options: [
    ...MESSAGE_OPTIONS,
    ...SECRETS_OPTIONS,
    ...formatOptions({ legacy: true }),
    ...REQUEST_OPTIONS,
    { flags: '--allow-other-network', help: "sign on a test network although a key's path is a mainnet wallet's" },
  ],
  examples: [
    "message sign bc1q... --message 'This address is mine.' --keys keys.txt",
    "message sign bc1q... --message 'Reserves, May' --keys keys.txt --descriptor wallet.txt --coins coins.csv",
  ],
  async run(context, argument: string) {
    const signer = await readSigner(context, argument);
    const { script, network } = signer;
    const message = await readMessage(context);
    const secrets = (await secretsReader(context))(network);
    if (secrets instanceof TapwrightError) throw secrets;
    const { options, warnings } = await readRequest(context, network, secrets.descriptors);
    const signature = signMessage({ address: script, message }, secrets, network, {
      ...options,
      format: chosenFormat(context),
      allowOtherNetwork: context.flag('allow-other-network'),
    });
    return signatureReport(context, signer, { message, signature }, warnings);
  },
};
