import { TapwrightError } from '../bytes/error.ts';

// Text that people are handed in place of an address. Its prefix tells the kind, even if the rest is mistyped.

interface Lookalike {
  readonly kind: string;
  readonly form: RegExp;
  readonly name: string;
  readonly hint: string;
}

const ASK = 'Ask the payee for an ordinary on-chain address.';
const LIGHTNING = 'Pay it with a Lightning wallet, or ask the payee for an on-chain address.';
const SCAN = 'It is what a QR code holds. Have the device or wallet show the address as text, or save a file.';

const LOOKALIKES: readonly Lookalike[] = [
  {
    kind: 'silent-payment',
    form: /^(t?sp|sprt)1[0-9a-z]{60,}$/i,
    name: 'a silent-payment address (BIP 352), which has no script of its own',
    hint: 'It can only be the payee of a Bitcoin payment: with --to, or in a program on withSilentPayments(network).',
  },
  { kind: 'ur', form: /^ur:[a-z0-9-]+\//i, name: 'a UR (Uniform Resource), not an address', hint: SCAN },
  { kind: 'bbqr', form: /^B\$[HZ2][A-Z][0-9A-Z]{4}/, name: 'a part of a BBQr code, not an address', hint: SCAN },
  {
    kind: 'lightning-invoice',
    form: /^(lightning:)?ln(bc|tb|tbs|bcrt)(\d+[munp]?)?1[0-9a-z]{60,}$/i,
    name: 'a Lightning invoice (BOLT 11)',
    hint: LIGHTNING,
  },
  {
    kind: 'lightning-offer',
    form: /^(lightning:)?lno1[0-9a-z+]{20,}$/i,
    name: 'a Lightning offer (BOLT 12)',
    hint: LIGHTNING,
  },
  { kind: 'lnurl', form: /^(lightning:)?lnurl1[0-9a-z]{20,}$/i, name: 'an LNURL', hint: LIGHTNING },
  { kind: 'payment-code', form: /^PM8T[0-9A-Za-z]{100,}$/, name: 'a payment code (BIP 47)', hint: ASK },
  {
    kind: 'ark',
    form: /^t?ark1[0-9a-z]{60,}$/i,
    name: 'an Ark address, which is paid through its server and not on chain',
    hint: 'Pay it with an Ark wallet, or ask the payee for an on-chain address.',
  },
  {
    kind: 'taproot-asset',
    form: /^tap(bc|tb|rt|sb)1[0-9a-z]{60,}$/i,
    name: 'a Taproot Assets address, which asks for an asset and its proof',
    hint: 'Pay it with a Taproot Assets wallet.',
  },
  {
    kind: 'human-readable-name',
    form: /^(lightning:|₿)?[\w.+-]{1,64}@[a-z0-9-]{1,63}\.[a-z0-9.-]{2,190}$/i,
    name: 'a name (BIP 353, or a Lightning address), and names are not looked up',
    hint: ASK,
  },
];

/** The refusal of text that is a known kind of payee, or of QR code, with no output script. `details.kind` names it. */
export function lookalikeOf(text: string): TapwrightError | undefined {
  const found = LOOKALIKES.find(({ form }) => form.test(text));
  return (
    found && new TapwrightError('unsupported-address', `This is ${found.name}.`, { kind: found.kind, hint: found.hint })
  );
}
