import { itemAt, TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { chosenAssetNetwork } from '../../decode/asset-network.ts';
import { OTHER_NETWORK_HINT } from '../../psbt/signing/guard.ts';
import type { Secrets } from '../../psbt/signing/secrets-file.ts';
import { formatVirtualPacket } from '../../taproot-assets/packet/codec.ts';
import type { VirtualPacket } from '../../taproot-assets/packet/packet.ts';
import { prepareOutputs } from '../../taproot-assets/send/prepare.ts';
import { finalizeVirtualPacket, signVirtualPacket } from '../../taproot-assets/send/sign.ts';
import { noteLines } from '../psbt/input.ts';
import { warningLine } from '../psbt/report.ts';
import { SCOPE_OPTIONS, scopeOptions } from '../psbt/signer-input.ts';
import type { Command, JsonObject } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { readSecretsOption, SECRETS_OPTIONS, secretsReader } from '../shared/secrets-input.ts';
import { good, type Text, warn } from '../shared/text.ts';
import { readPackets } from './packets.ts';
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

interface Signed {
  readonly json: JsonObject;
  readonly psbt: string;
  readonly complete: boolean;
  readonly findings: Text;
  readonly warnings: readonly string[];
}

function signPacket(context: Context, given: VirtualPacket, { keys, descriptors }: Secrets): Signed {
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
  return {
    json: {
      psbt,
      complete,
      signedInputs,
      unfinished: unfinished.map((note) => ({ ...note })),
      network: packet.network.name,
      ...transfer.json,
    },
    psbt,
    complete,
    findings: [...transfer.text, '', complete ? good(summary) : warn(summary)],
    warnings: [
      ...warnings.map(warningLine),
      ...(complete ? [] : noteLines(signedInputs.length > 0 ? unfinished : skipped)),
    ],
  };
}

export const command: Command = {
  arguments: {
    '<packet>':
      'a funded virtual PSBT in base64, hex or binary, or those of one send: the text, a file, or - for standard input',
  },
  options: [...SECRETS_OPTIONS, ...SCOPE_OPTIONS],
  examples: ['asset sign send.psbt --keys keys.txt'],
  async run(context, argument: string) {
    const given = readPackets(await context.data(argument), await chosenAssetNetwork(context.networkChoice));
    const secrets = await secretsFor(context, itemAt(given, 0).network);
    const all = given.map((packet) => signPacket(context, packet, secrets));
    const [complete, isOne] = [all.every((each) => each.complete), all.length === 1];
    const findings = (): Text => all.flatMap((each, at) => [...(at > 0 ? [''] : []), ...each.findings]);
    const packets = all.map(({ psbt }) => psbt);
    return {
      json: isOne ? itemAt(all, 0).json : { complete, packets: all.map(({ json }) => json) },
      product: packets.join('\n'),
      refused: !complete,
      text: () => [...findings(), '', ...packets],
      summary: findings,
      warnings: all.flatMap(({ warnings }, at) => warnings.map((each) => (isOne ? each : `Packet ${at}: ${each}`))),
    };
  },
};
