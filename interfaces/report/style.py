"""The looks of a result, on a page of its own or inside a notebook's."""

SHARED = """
.betapoint .verdict { margin: .8em 0; padding: .55em .9em; border: 1px solid; border-left-width: 8px; text-align: left;
  print-color-adjust: exact; overflow-wrap: anywhere; }
.betapoint .verdict p { margin: .15em 0; }
.betapoint .verdict strong { font-size: 1.15em; }
.betapoint .good { color: #14522e; background: #eef8f1; }
.betapoint .mixed, .betapoint .warnings { color: #5c3d00; background: #fff6e0; }
.betapoint .none { color: #8f1010; background: #fdeaea; border-width: 4px; border-left-width: 14px; }
.betapoint .none strong { font-size: 1.6em; }
.betapoint .warnings ul { margin: .2em 0; padding-left: 1.3em; }
.betapoint .table { display: inline-block; vertical-align: top; max-width: 100%; margin: .3em 2em .9em 0;
  overflow-x: auto; }
.betapoint table { border-collapse: collapse; font-variant-numeric: tabular-nums; min-width: 11em; }
.betapoint caption { caption-side: top; text-align: left; font-weight: 600; padding: 0 0 .2em; color: inherit;
  overflow-wrap: anywhere; }
.betapoint th, .betapoint td { padding: .15em 1.2em .15em 0; text-align: left; vertical-align: top;
  border-bottom: 1px solid #8884; }
.betapoint th { font-weight: 400; font-size: .9em; border-bottom-color: #888; vertical-align: bottom; }
.betapoint th:last-child, .betapoint td:last-child { padding-right: 0; }
.betapoint .number { text-align: right; }
.betapoint td.number { white-space: nowrap; }
.betapoint td.formula { font: .9em/1.6 ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace; }
.betapoint td.long { overflow-wrap: anywhere; min-width: 12em; }
.betapoint .dense { font-size: .85em; }
.betapoint .alarm { color: #c21807; font-weight: 700; }
.betapoint .note { margin: .2em 0; font-size: .9em; overflow-wrap: anywhere; }
"""

PAGE = """
body { max-width: 54rem; margin: 2rem auto; padding: 0 1rem; color: #1a1a1a; background: #fff;
  font: 14px/1.45 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; }
h1 { font-size: 1.7em; line-height: 1.2; margin: 0; overflow-wrap: anywhere; }
h2 { font-size: 1.25em; margin: 1.3em 0 .5em; border-bottom: 2px solid #1a1a1a; break-after: avoid; }
h3 { font-size: 1.05em; margin: 1em 0 .3em; break-after: avoid; }
figure { margin: 1em 0 1.6em; break-inside: avoid; }
img { display: block; width: 100%; max-width: 50rem; }
figcaption { font-size: .9em; color: #444; }
pre { white-space: pre-wrap; overflow-wrap: anywhere; margin: .5em 0 1em; padding: .5em .7em; background: #f3f3f3; }
.unanswered h2::after { content: " \\2014  NOT AN ANSWER"; color: #c21807; }
@page { margin: 18mm 15mm; @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif; } }
@media print {
  body { max-width: none; margin: 0; padding: 0; font-size: 9pt; }
  .betapoint .table { overflow: visible; margin-right: 1.5em; }
  .betapoint .table:not(.short) { display: block; }
  .betapoint .dense { font-size: .75em; }
  .betapoint .dense td, .betapoint .dense th { padding-right: .45em; }
  tr, .verdict { break-inside: avoid; }
}
"""

UNANSWERED = """
@page { @top-center { content: "NOT AN ANSWER"; font: bold 14pt sans-serif; color: #c21807; } }
"""
"""On every printed page, since pages get separated."""
