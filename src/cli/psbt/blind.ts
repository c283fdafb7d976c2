import { TapwrightError } from '../../bytes/error.ts';
import { blindingKeyFinder } from '../../liquid/blinding-keys/finder.ts';
import { isLiquidNetwork } from '../../liquid/network.ts';
import type { Pset } from '../../liquid/pset/pset.ts';
import { blindingStatus } from '../../liquid/pset/status.ts';
import { blindPsetInParallel } from '../../node/threads/blinding.ts';
import { type Command, KEYS_OPTION } from '../shared/command.ts';
import { readSecretsOption, SECRETS_OPTIONS } from '../shared/secrets-input.ts';
import { good, warn } from '../shared/text.ts';
import { THREADS_OPTION, threadOptions } from '../shared/threads-input.ts';
import { chosenInputs, PSBT_HELP, psbtReport, readPsbtArgument } from './input.ts';
import { paymentsText } from './report.ts';

export const command: Command = {
  arguments: { '<pset>': PSBT_HELP },
  options: [
    // Explicit inputs open without a key.
    ...SECRETS_OPTIONS.map((option) => (option === KEYS_OPTION ? { ...option, required: false } : option)),
    {
      flags: '--inputs <A,B,...>',
      help: 'the indexes of your inputs (default: those that the keys unblind; explicit inputs count too, unless the keys unblind only some of the blinded ones)',
    },
    {
      flags: '--reveal-inputs',
      help: "also state and prove your inputs' assets and amounts, for signers that cannot unblind them",
    },
    THREADS_OPTION,
  ],
  examples: ['psbt blind payment.pset --keys keys.txt'],
  async run(context, argument: string) {
    const given = await readPsbtArgument(context, argument);
    const { network } = given;
    if (!isLiquidNetwork(network)) {
      throw new TapwrightError('wrong-network', `There is no blinding on ${network.name}: only a PSET can be blinded.`);
    }
    const secrets = context.option('keys') === undefined ? {} : await readSecretsOption(context, network);
    const options = {
      inputs: chosenInputs(context),
      revealInputs: context.flag('reveal-inputs'),
      ...threadOptions(context),
    };
    const pset = await blindPsetInParallel(given as Pset, blindingKeyFinder(secrets, network), options);
    const { complete, outputs } = blindingStatus(pset);
    return psbtReport(pset, {
      json: { complete, outputs },
      text: () => [
        ...paymentsText(pset),
        '',
        complete
          ? good('Nothing is left to blind. Next: psbt sign.')
          : warn('Next: pass it on to the next party to blind.'),
      ],
    });
  },
};
