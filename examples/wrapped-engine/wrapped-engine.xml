<?xml version="1.0" encoding="UTF-8"?>
<ConfigFramework>
  <Doc>
    An existing engine with float time and objects as messages, wrapped with the Python SDK.
    Its model of a shop is cut in two here: the tills send orders, and the packer makes parcels of them.
  </Doc>
  <RISE Version="1.0" Type="C">
    <Domains>
      <Domain URI="tills" Type="process" Command="python3 wrapper.py">
        <Param Name="model">tills</Param>
      </Domain>
      <Domain URI="packer" Type="process" Command="python3 wrapper.py">
        <Param Name="model">packer</Param>
      </Domain>
      <Links>
        <Link>
          <From><Port>order</Port><URI>tills</URI></From>
          <TO><Port>order</Port><URI>packer</URI></TO>
        </Link>
      </Links>
    </Domains>
  </RISE>
</ConfigFramework>
