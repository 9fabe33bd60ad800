import '../styles/views.css';
import type { ReportData } from '../../report-data.js';
import { mount, pageData } from '../page-data.js';
import { Status } from '../views/parts.js';
import { ReportView } from '../views/report.js';

void pageData<ReportData>().then((data) =>
  mount(
    <main>
      <header class="title">
        <h1>{data.title}</h1>
        <Status status={data.summary.status} />
        <span class="muted aside">RISE run report</span>
      </header>
      <ReportView data={data} />
    </main>,
  ),
);
