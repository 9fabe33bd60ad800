<?xml version="1.0" encoding="UTF-8"?>
<ConfigFramework>
  <Doc>
    A starter for a new engine in Java: one file on the pipe protocol that passes "rise conform".
    Here it runs twice. A pulse feeds a witness, which reports its last transition a second later.
  </Doc>
  <RISE Version="1.0" Type="C">
    <Domains>
      <Domain URI="pulse" Type="process" Command="java Engine.java">
        <Param Name="model">pulse</Param>
      </Domain>
      <Domain URI="witness" Type="process" Command="java Engine.java">
        <Param Name="model">witness</Param>
      </Domain>
      <Links>
        <Link>
          <From><Port>out</Port><URI>pulse</URI></From>
          <TO><Port>a</Port><URI>witness</URI></TO>
        </Link>
      </Links>
    </Domains>
  </RISE>
</ConfigFramework>
