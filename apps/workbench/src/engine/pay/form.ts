import type { UserData } from 'tapwright/bytes';
import type { LinkFields } from '../../link.ts';
import type { WalletRequest } from '../wallet.ts';

export interface PaymentRow {
  /** An address or a payment URI. */
  readonly to: string;
  readonly amount: string;
  readonly asset: string;
}

/** All that was entered in Pay. */
export interface PayForm extends WalletRequest {
  readonly account: string;
  /** What people call the wallet's keys, by the keys' text. */
  readonly names: Readonly<Record<string, string>>;
  readonly coins: UserData;
  /** The address of a list that names none, such as an Esplora server's. */
  readonly address: string;
  /** The transactions that made the coins. */
  readonly previous: UserData;
  readonly height: string;
  /** Outpoints. With any, exactly these coins are spent. */
  readonly spend: readonly string[];
  readonly payments: readonly PaymentRow[];
  readonly paymentList: UserData;
  readonly feeRate: string;
  readonly changeIndex: string;
  /** Signers who are left out of the choices. */
  readonly absent: readonly string[];
  /** The id of the chosen way to sign. */
  readonly route: string;
  /** Settles the choice of coins and the place of change, so that the PSBT is the one that was shown. */
  readonly seed: string;
  /** With it, the payment is fixed and collects signatures. */
  readonly psbt: UserData;
  /** In hex. They go into the finished transaction, and never into the PSBT or what a reload keeps. */
  readonly preimages: string;
}

export const NO_PAYMENT: PaymentRow = { to: '', amount: '', asset: '' };

function entriesIn(json = '{}'): [string, unknown][] {
  try {
    return Object.entries(JSON.parse(json));
  } catch {
    return [];
  }
}

const textsIn = (json?: string): [string, string][] =>
  entriesIn(json).filter((entry): entry is [string, string] => typeof entry[1] === 'string');

/** The form that Design or a reload starts from. */
export function formIn(fields: LinkFields): PayForm {
  const { wallet = '', coins = '', previous = '', feeRate = '', changeIndex = '', route = '', psbt = '' } = fields;
  const { network, genesis, policyAsset } = fields;
  const payments = entriesIn(fields.payments).map(([, row]) => {
    const { to = '', amount = '', asset = '' } = Object.fromEntries(textsIn(JSON.stringify(row)));
    return { to, amount, asset };
  });
  return {
    wallet,
    choice: { network, genesis, policyAsset },
    account: '',
    allowUnsafe: fields.unsafe === '1',
    names: Object.fromEntries(textsIn(fields.names)),
    coins,
    address: '',
    previous,
    height: '',
    spend: textsIn(fields.spend).map(([, outpoint]) => outpoint),
    payments: payments.length > 0 ? payments : [NO_PAYMENT],
    paymentList: '',
    feeRate,
    changeIndex,
    absent: textsIn(fields.absent).map(([, name]) => name),
    route,
    seed: crypto.getRandomValues(new Uint32Array(4)).join(),
    psbt,
    preimages: '',
  };
}
