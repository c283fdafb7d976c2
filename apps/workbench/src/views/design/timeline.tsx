import type { JSX } from 'preact';
import type { Timeline } from '../../engine/design/timeline.ts';
import { Who } from '../../ui/needs.tsx';
import { Scroller } from '../../ui/view.tsx';

/** A table whose columns are the stops. Each path is one cell, from its stop to the end. */
export function TimelineChart({ timeline: { clock, stops, rows } }: { readonly timeline: Timeline }): JSX.Element {
  return (
    <Scroller title={clock}>
      <table class="timeline" style={{ '--stops': stops.length }}>
        <caption>{clock}</caption>
        <thead>
          <tr>
            {stops.map(({ title, detail }) => (
              <th key={detail} scope="col">
                {title} <code>{detail}</code>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(({ needs, stop }, index) => (
            <tr key={index}>
              {stops.slice(0, stop).map(({ detail }) => (
                <td key={detail} />
              ))}
              <td colSpan={stops.length - stop}>
                <div class="bar">
                  <Who needs={needs} />
                </div>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </Scroller>
  );
}
