import type { JSX } from 'preact';
import { NO_PAYMENT, type PaymentRow } from '../../engine/pay/form.ts';
import { ScanButton } from '../../ui/codes/scan.tsx';
import { TextField } from '../../ui/fields.tsx';

interface PaymentsProps {
  readonly rows: readonly PaymentRow[];
  /** The symbol of the network's coin, once a wallet has settled it. */
  readonly unit: string | undefined;
  readonly hasAssets: boolean;
  /** Gets the new rows, and the text that was just entered. */
  readonly onChange: (rows: readonly PaymentRow[], entered?: string) => void;
}

/** An asset's id has the shape of a private key in hex. */
const ASSET_ID = /^\s*[0-9a-f]{64}\s*$/i;

export function PaymentFields({ rows, unit = 'BTC', hasAssets, onChange }: PaymentsProps): JSX.Element {
  const setter = (at: number, field: keyof PaymentRow) => (text: string) =>
    onChange(
      rows.map((row, index) => (index === at ? { ...row, [field]: text } : row)),
      field === 'asset' && ASSET_ID.test(text) ? undefined : text,
    );
  return (
    <div class="payees">
      {rows.map((row, at) => (
        <fieldset key={at} class="payee" aria-label={`Payment ${at + 1}`}>
          <div class="payee-tools">
            <ScanButton
              subject={`address of payment ${at + 1}`}
              onData={(data) => setter(at, 'to')(typeof data === 'string' ? data : new TextDecoder().decode(data))}
            />
            {rows.length > 1 && (
              <button
                type="button"
                class="link"
                aria-label={`Remove payment ${at + 1}`}
                onClick={() => onChange(rows.toSpliced(at, 1))}
              >
                Remove
              </button>
            )}
          </div>
          <TextField
            label="Pay to"
            placeholder="An address or a payment URI"
            value={row.to}
            onChange={setter(at, 'to')}
          />
          <div class="field-row">
            <TextField
              label="Amount"
              placeholder={hasAssets ? `0.01 ${unit}, or all` : `0.01 ${unit}, 25000 sats, or all`}
              value={row.amount}
              onChange={setter(at, 'amount')}
            />
            {(hasAssets || row.asset !== '') && (
              <TextField
                label="Asset"
                placeholder={`${unit}, or an id`}
                value={row.asset}
                onChange={setter(at, 'asset')}
              />
            )}
          </div>
        </fieldset>
      ))}
      <button type="button" class="small more" onClick={() => onChange([...rows, NO_PAYMENT])}>
        Add a payment
      </button>
    </div>
  );
}
