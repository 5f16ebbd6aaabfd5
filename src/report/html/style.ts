export const STYLE = `
:root { color-scheme: light; }
body { margin: 0 auto; padding: 40px 24px 56px; max-width: 920px; background: #fff; color: #1b1e23;
  font: 15px/1.45 "Helvetica Neue", Helvetica, Arial, "Liberation Sans", system-ui, sans-serif; overflow-wrap: break-word; }
h1 { margin: 0 0 6px; font-size: 26px; line-height: 1.2; }
h2 { margin: 0 0 8px; font-size: 15px; }
h4 { margin: 0; font-size: 13px; }
header { margin-bottom: 28px; }
code { font: 12.5px/1.5 ui-monospace, Menlo, Consolas, monospace; color: #50565f; }
code span { display: inline-block; max-width: 100%; }
main { display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 36px 32px; }
main > * { margin: 0; }
.wide { grid-column: 1 / -1; }
.warnings { margin: 16px 0 0; padding: 8px 14px 8px 30px; border-left: 3px solid #e69f00; background: #fdf6e7; }
.tables { columns: 2; column-gap: 32px; margin-bottom: -28px; }
.tables section { padding-bottom: 28px; }
.tables .narrow { break-inside: avoid; }
.tables .wide { column-span: all; }
.scroll { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; border-block: 1.5px solid #1b1e23; font-size: 13.5px; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 9px; text-align: left; vertical-align: top; }
tr > :first-child { padding-left: 2px; }
tr > :last-child { padding-right: 2px; }
thead th { border-bottom: 1px solid #1b1e23; }
tbody th { font-weight: normal; color: #50565f; }
.number { text-align: right; white-space: nowrap; }
.number::after { content: attr(data-pad); visibility: hidden; }
.tables .apart { padding-left: 20px; }
.tables .wide .apart { padding-left: min(72px, 7vw); }
.fact { text-align: right; }
figcaption, .note, footer { margin: 8px 0 0; font-size: 13px; color: #50565f; }
figcaption b { color: #1b1e23; }
footer { margin-top: 40px; }
.plot { display: block; max-width: 100%; height: auto; overflow: visible; font-family: inherit; font-size: 12px; }
.plot text { white-space: pre; }
.legend { display: flex; flex-wrap: wrap; justify-content: center; gap: 0 14px; margin-top: 4px; font-size: 12px; }
.legend i { display: inline-block; width: 10px; height: 10px; margin-right: 5px; }
.panels { display: grid; grid-template-columns: repeat(var(--across), minmax(0, 1fr)); gap: 18px 22px; }
.panels h4 { margin-bottom: 2px; text-align: center; }
.profile { margin-bottom: 8px; }
.profile .plot { font-size: 11px; }
.mode { margin: -2px 0 0 32px; font-size: 12px; text-align: center; }
@media screen and (max-width: 680px) { main, .panels { grid-template-columns: minmax(0, 1fr); } .tables { columns: 1; } }
@media print { body { padding: 0; } figure:not(.wide), .profile, .panels > *, tr { break-inside: avoid; }
  .legend i { print-color-adjust: exact; } }
`;
