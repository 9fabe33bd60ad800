<?xml version="1.0" encoding="UTF-8"?>
<ConfigFramework>
  <Doc>
    A production line on which a time manager of your own, lockstep.mjs, is compared with the two profiles.
    "node compare.mjs" runs all three, and prints how their events and request counts differ. Outside the gateway's own
    repository, install the package rise-gateway in this folder first.
  </Doc>
  <Options><TimeOp>00:05:00:000</TimeOp></Options>
  <RISE Version="1.0" Type="C">
    <Domains>
      <Domain URI="press" Type="DEVSSOA" Model="line.mjs:press"/>
      <Domain URI="oven" Type="DEVSSOA" Model="line.mjs:oven"/>
      <Domain URI="packer" Type="DEVSSOA" Model="line.mjs:packer"/>
      <Links>
        <Link>
          <From><Port>out</Port><URI>press</URI></From>
          <TO><Port>in</Port><URI>oven</URI></TO>
        </Link>
        <Link>
          <From><Port>out</Port><URI>oven</URI></From>
          <TO><Port>in</Port><URI>packer</URI></TO>
        </Link>
      </Links>
    </Domains>
  </RISE>
</ConfigFramework>
