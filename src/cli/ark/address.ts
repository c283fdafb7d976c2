import { defaultVtxoScript } from '../../ark/vtxo-script.ts';
import { findNetwork } from '../../decode/networks.ts';
import type { Command } from '../shared/command.ts';
import { DELAY_HELP, delayOption } from './input.ts';
import { KEY_HELP, keyOption } from './key-input.ts';
import { SERVER_OPTION, TERMS_OPTIONS, vtxoReport } from './report.ts';

export const command: Command = {
  options: [
    { flags: '--owner <key>', help: `the owner's public key: ${KEY_HELP}`, required: true },
    { ...SERVER_OPTION, required: true },
    { flags: '--exit-delay <delay>', help: DELAY_HELP, required: true },
    ...TERMS_OPTIONS,
  ],
  examples: ['ark address --owner KEY --server KEY --exit-delay 86528'],
  async run(context) {
    const warnings: string[] = [];
    const network = await findNetwork(context.networkChoice);
    const [owner, server] = [await keyOption(context, 'owner', network), await keyOption(context, 'server', network)];
    const exitDelay = delayOption(context, 'exit-delay', warnings);
    const vtxo = defaultVtxoScript({ owner, server, exitDelay }, network);
    return vtxoReport(context, { vtxo, server, names: { owner }, warnings });
  },
};
