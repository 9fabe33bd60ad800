import '../styles/views.css';
import { useEffect, useState } from 'preact/hooks';
import { type Outline, REPORT_FILE, type ReportData } from '../../report-data.js';
import { dataInReport, isActive, useLiveRun } from '../live-run.js';
import { mount, pageData } from '../page-data.js';
import { LiveView } from '../views/live.js';
import { Status } from '../views/parts.js';
import { ReportView } from '../views/report.js';

function Watch({ outline }: { outline: Outline }) {
  const live = useLiveRun(outline, (signal) => fetch('events', { signal }));
  const [report, setReport] = useState<ReportData>();
  const hasEnded = !isActive(live.status);
  useEffect(() => {
    if (!hasEnded) return;
    // Without a report, the live view stays as it ended.
    fetch(REPORT_FILE)
      .then(async (response) => setReport(await dataInReport(await response.text())))
      .catch(() => {});
  }, [hasEnded]);
  return (
    <main>
      <header class="title">
        <h1>{outline.title}</h1>
        <Status status={live.status} />
        <span class="muted aside">{report ? 'This is kept as report.html with the results' : 'RISE live view'}</span>
      </header>
      {report ? <ReportView data={report} /> : <LiveView live={live} />}
    </main>
  );
}

void pageData<Outline>().then((outline) => mount(<Watch outline={outline} />));
