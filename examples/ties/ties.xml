<?xml version="1.0" encoding="UTF-8"?>
<ConfigFramework>
  <Doc>
    A heartbeat that arrives exactly at a monitor's deadline, where the two profiles give different answers.
    The monitor counts such a beat as in time, and the exact profile reports no alarm, as one engine would.
    With "--profile plain" the monitor finishes each deadline before it hears the beat, and raises a false alarm.
  </Doc>
  <Options><TimeOp>00:00:15:000</TimeOp></Options>
  <RISE Version="1.0" Type="C">
    <Domains>
      <Domain URI="heart" Type="DCDpp" Model="heart.ma"/>
      <Domain URI="monitor" Type="DEVSSOA" Model="monitor.ts"/>
      <Links>
        <Link>
          <From><Port>beat</Port><URI>heart</URI></From>
          <TO><Port>beat</Port><URI>monitor</URI></TO>
        </Link>
      </Links>
    </Domains>
  </RISE>
</ConfigFramework>
