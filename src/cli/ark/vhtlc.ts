import { VHTLC_LEAF, vhtlcScript } from '../../ark/vhtlc.ts';
import { findNetwork } from '../../decode/networks.ts';
import { readToken } from '../../input/user-data.ts';
import type { Command } from '../shared/command.ts';
import { DELAY_HELP, delayOption, locktimeOption } from './input.ts';
import { KEY_HELP, keyOption } from './key-input.ts';
import { SERVER_OPTION, TERMS_OPTIONS, vtxoReport } from './report.ts';

export const command: Command = {
  options: [
    { flags: '--sender <key>', help: `the sender's public key: ${KEY_HELP}`, required: true },
    { flags: '--receiver <key>', help: `the receiver's public key: ${KEY_HELP}`, required: true },
    { ...SERVER_OPTION, required: true },
    { flags: '--hash <hash>', help: 'HASH160 of the preimage, in hex', required: true },
    {
      flags: '--refund-locktime <lock>',
      help: 'the height, Unix time or date from which the sender can refund with the server',
      required: true,
    },
    {
      flags: '--claim-delay <delay>',
      help: `the delay until the receiver can claim alone: ${DELAY_HELP}`,
      required: true,
    },
    {
      flags: '--refund-delay <delay>',
      help: 'the delay until the sender and receiver can refund without the server',
      required: true,
    },
    { flags: '--sender-delay <delay>', help: 'the delay until the sender can refund alone', required: true },
    { flags: '--check-size', help: "use the contract's second version, which requires a 32-byte preimage" },
    ...TERMS_OPTIONS,
  ],
  examples: [
    'ark vhtlc --sender KEY --receiver KEY --server KEY --hash HASH --refund-locktime 2030-01-01 --claim-delay "1 day" --refund-delay "2 days" --sender-delay "3 days"',
  ],
  async run(context) {
    const warnings: string[] = [];
    const network = await findNetwork(context.networkChoice);
    const key = (name: string): Promise<string> => keyOption(context, name, network);
    const names = { sender: await key('sender'), receiver: await key('receiver') };
    const terms = {
      ...names,
      server: await key('server'),
      preimageHash: readToken(context.requiredOption('hash')),
      refundLocktime: locktimeOption(context, 'refund-locktime'),
      unilateralClaimDelay: delayOption(context, 'claim-delay', warnings),
      unilateralRefundDelay: delayOption(context, 'refund-delay', warnings),
      unilateralRefundWithoutReceiverDelay: delayOption(context, 'sender-delay', warnings),
      checksSize: context.flag('check-size'),
    };
    const vtxo = vhtlcScript(terms, network);
    const [claim, refund] = [terms.unilateralClaimDelay, terms.unilateralRefundWithoutReceiverDelay];
    if (claim.unit === refund.unit && refund.value <= claim.value) {
      warnings.push('The sender can refund alone as soon as the receiver can claim alone, or sooner.');
    }
    return vtxoReport(context, { vtxo, server: terms.server, names, warnings, labels: Object.keys(VHTLC_LEAF) });
  },
};
