import { toHex } from '../../bytes/text.ts';
import { chosenAssetNetwork } from '../../decode/asset-network.ts';
import { formatAssetAddress } from '../../taproot-assets/address.ts';
import { formatVirtualPacket, readVirtualPacket } from '../../taproot-assets/packet/codec.ts';
import { assetOutputs, isSplitRoot, type VirtualPacket } from '../../taproot-assets/packet/packet.ts';
import { prepareOutputs } from '../../taproot-assets/send/prepare.ts';
import { finalizeVirtualPacket, signVirtualPacket } from '../../taproot-assets/send/sign.ts';
import { noteLines } from '../psbt/input.ts';
import { SCOPE_OPTIONS, scopeOptions } from '../psbt/signer-input.ts';
import type { Command } from '../shared/command.ts';
import { readSecretsOption, SECRETS_OPTIONS } from '../shared/secrets-input.ts';
import { fields, good, type Text, warn } from '../shared/text.ts';

function transferText(packet: VirtualPacket): Text {
  const [first] = packet.inputs;
  const rows = assetOutputs(packet).map((output) => [
    String(output.anchorIndex),
    String(output.amount),
    (output.address ? formatAssetAddress(output.address, packet.network) : toHex(output.scriptKey)) +
      (isSplitRoot(output) ? ' (split root)' : ''),
  ]);
  return [
    fields({ name: first?.asset?.genesis.name, 'asset id': first && toHex(first.prevId.assetId) }),
    '',
    { header: ['anchor', 'amount', 'to'], rows, alignRight: [0, 1] },
  ];
}

export const command: Command = {
  arguments: {
    '<packet>': 'a funded virtual PSBT in base64, hex or binary: the text, a file, or - for standard input',
  },
  options: [...SECRETS_OPTIONS, ...SCOPE_OPTIONS],
  examples: ['asset sign send.psbt --keys keys.txt'],
  async run(context, argument: string) {
    const given = readVirtualPacket(await context.data(argument), await chosenAssetNetwork(context.networkChoice));
    const { keys, descriptors } = await readSecretsOption(context, given.network);
    const prepared = given.outputs.some(({ asset }) => asset) ? given : prepareOutputs(given);
    const { signedInputs, skipped, ...signed } = signVirtualPacket(
      prepared,
      [...keys, ...descriptors],
      scopeOptions(context),
    );
    const { packet, complete, unfinished } = finalizeVirtualPacket(signed.packet);
    const psbt = formatVirtualPacket(packet);
    const summary = `Signed ${signedInputs.length} of ${packet.inputs.length} inputs. The transfer is ${complete ? 'complete' : 'not complete'}.`;
    const findings = (): Text => [...transferText(packet), '', complete ? good(summary) : warn(summary)];
    return {
      json: { psbt, complete, signedInputs, unfinished: unfinished.map((note) => ({ ...note })) },
      product: psbt,
      refused: !complete,
      text: () => [...findings(), '', psbt],
      summary: findings,
      warnings: complete ? [] : noteLines(signedInputs.length > 0 ? unfinished : skipped),
    };
  },
};
