<?xml version="1.0" encoding="UTF-8"?>
<ConfigFramework>
  <Doc>
    An M/M/1 queue for "rise batch", with arrivals in CD++ and the server in DEVS/SOA.
    With a service time s and arrivals every a seconds on average, the load is s/a, a customer stays s/(1 - s/a)
    seconds, and s/(a - s) customers are there. Try:

      rise batch mm1.xml --replications 10 --rows loads.csv --warm-up 10min --stat server.stay:mean --out study
  </Doc>
  <Options><TimeOp>02:00:00:000</TimeOp></Options>
  <RISE Version="1.0" Type="C">
    <Domains>
      <Domain URI="door" Type="DCDpp" Model="door.ma" Log="none">
        <Param Name="arrivals.mean">1</Param>
      </Domain>
      <Domain URI="server" Type="DEVSSOA" Model="server.mjs">
        <Param Name="service">0.5</Param>
      </Domain>
      <Links>
        <Link>
          <From><Port>customer</Port><URI>door</URI></From>
          <TO><Port>customer</Port><URI>server</URI></TO>
        </Link>
      </Links>
    </Domains>
  </RISE>
</ConfigFramework>
