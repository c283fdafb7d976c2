import { TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { chosenAssetNetwork } from '../../decode/asset-network.ts';
import { OTHER_NETWORK_HINT } from '../../psbt/signing/guard.ts';
import type { Secrets } from '../../psbt/signing/secrets-file.ts';
import { formatVirtualPacket, readVirtualPacket } from '../../taproot-assets/packet/codec.ts';
import { prepareOutputs } from '../../taproot-assets/send/prepare.ts';
import { finalizeVirtualPacket, signVirtualPacket } from '../../taproot-assets/send/sign.ts';
import { noteLines } from '../psbt/input.ts';
import { warningLine } from '../psbt/report.ts';
import { SCOPE_OPTIONS, scopeOptions } from '../psbt/signer-input.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { readSecretsOption, SECRETS_OPTIONS, secretsReader } from '../shared/secrets-input.ts';
import { good, type Text, warn } from '../shared/text.ts';
import { transferReport } from './report.ts';

/** No signature covers a packet's network, so one that says regtest could move real assets. */
async function secretsFor(context: Context, network: Network): Promise<Secrets> {
  if (context.flag('allow-other-network')) return readSecretsOption(context, network);
  const secrets = (await secretsReader(context))(network);
  if (!(secrets instanceof TapwrightError)) return secrets;
  if (secrets.code !== 'wrong-network') throw secrets;
  throw new TapwrightError('wrong-network', `The packet is for ${network.name}, and your keys are another network's.`, {
    hint: OTHER_NETWORK_HINT,
  });
}

export const command: Command = {
  arguments: {
    '<packet>': 'a funded virtual PSBT in base64, hex or binary: the text, a file, or - for standard input',
  },
  options: [...SECRETS_OPTIONS, ...SCOPE_OPTIONS],
  examples: ['asset sign send.psbt --keys keys.txt'],
  async run(context, argument: string) {
    const given = readVirtualPacket(await context.data(argument), await chosenAssetNetwork(context.networkChoice));
    const { keys, descriptors } = await secretsFor(context, given.network);
    const prepared = given.outputs.some(({ asset }) => asset) ? given : prepareOutputs(given);
    const { signedInputs, skipped, ownOutputs, warnings, ...signed } = signVirtualPacket(
      prepared,
      [...keys, ...descriptors],
      scopeOptions(context),
    );
    const { packet, complete, unfinished } = finalizeVirtualPacket(signed.packet);
    const psbt = formatVirtualPacket(packet);
    const transfer = transferReport(packet, ownOutputs);
    const summary = `Signed ${signedInputs.length} of ${packet.inputs.length} inputs. The transfer is ${complete ? 'complete' : 'not complete'}.`;
    const findings = (): Text => [...transfer.text, '', complete ? good(summary) : warn(summary)];
    return {
      json: {
        psbt,
        complete,
        signedInputs,
        unfinished: unfinished.map((note) => ({ ...note })),
        network: packet.network.name,
        ...transfer.json,
      },
      product: psbt,
      refused: !complete,
      text: () => [...findings(), '', psbt],
      summary: findings,
      warnings: [
        ...warnings.map(warningLine),
        ...(complete ? [] : noteLines(signedInputs.length > 0 ? unfinished : skipped)),
      ],
    };
  },
};
