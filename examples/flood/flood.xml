<?xml version="1.0" encoding="UTF-8"?>
<ConfigFramework>
  <Doc>
    A polder floods (CD++ cells), a control room (DEVS/SOA) sends buses (xDEVS), and a shelter (SimPy) takes people in.
    Will three hamlets be empty before the water comes, and will the gate close in time to save the town?
    The answers are on the port "report" in events.csv. A bus is held until its passengers are registered, so try
    more desks before more buses. It needs two Python packages: pip install -r requirements.txt
  </Doc>
  <!-- SimPy offers only the standard's cycle. The profile is asked for, so that the other three keep their ties. -->
  <RISE Version="1.0" Type="C" Profile="exact">
    <Domains>
      <Domain URI="polder" Type="DCDpp" Model="polder.ma"/>
      <Domain URI="control" Type="DEVSSOA" Model="control.ts">
        <Param Name="decisionMinutes">5</Param>
        <Param Name="gateMinutes">40</Param>
      </Domain>
      <Domain URI="depot" Type="xdevs" Model="depot.py:Depot" TimeUnit="00:01:00:000">
        <Param Name="buses">3</Param>
      </Domain>
      <Domain URI="shelter" Type="simpy" Model="shelter.py:shelter" TimeUnit="00:01:00:000">
        <Param Name="desks">1</Param>
        <Param Name="minutes">1</Param>
      </Domain>
      <Links>
        <Link>
          <From><Port>gauge</Port><URI>polder</URI></From>
          <TO><Port>gauge</Port><URI>control</URI></TO>
        </Link>
        <Link>
          <From><Port>mill</Port><URI>polder</URI></From>
          <TO><Port>mill</Port><URI>control</URI></TO>
        </Link>
        <Link>
          <From><Port>farm</Port><URI>polder</URI></From>
          <TO><Port>farm</Port><URI>control</URI></TO>
        </Link>
        <Link>
          <From><Port>chapel</Port><URI>polder</URI></From>
          <TO><Port>chapel</Port><URI>control</URI></TO>
        </Link>
        <Link>
          <From><Port>town</Port><URI>polder</URI></From>
          <TO><Port>town</Port><URI>control</URI></TO>
        </Link>
        <Link>
          <From><Port>close</Port><URI>control</URI></From>
          <TO><Port>close</Port><URI>polder</URI></TO>
        </Link>
        <Link>
          <From><Port>evacuate</Port><URI>control</URI></From>
          <TO><Port>orders</Port><URI>depot</URI></TO>
        </Link>
        <Link>
          <From><Port>boarded</Port><URI>depot</URI></From>
          <TO><Port>boarded</Port><URI>control</URI></TO>
        </Link>
        <Link>
          <From><Port>arrived</Port><URI>depot</URI></From>
          <TO><Port>arrivals</Port><URI>shelter</URI></TO>
        </Link>
        <Link>
          <From><Port>released</Port><URI>shelter</URI></From>
          <TO><Port>released</Port><URI>depot</URI></TO>
        </Link>
        <Link>
          <From><Port>sheltered</Port><URI>shelter</URI></From>
          <TO><Port>sheltered</Port><URI>control</URI></TO>
        </Link>
      </Links>
    </Domains>
  </RISE>
</ConfigFramework>
